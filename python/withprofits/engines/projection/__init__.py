"""Takes a fund through scenarios."""
