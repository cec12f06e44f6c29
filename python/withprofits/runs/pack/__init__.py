"""The year-end pack."""
