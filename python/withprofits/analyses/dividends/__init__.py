"""Dividend scales by the present-value method, and dividends by the contribution methods."""
