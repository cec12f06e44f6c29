"""The folder that a first year-end starts from."""
