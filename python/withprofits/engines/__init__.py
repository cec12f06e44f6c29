"""The calculations. Only these modules call the C++ core."""
