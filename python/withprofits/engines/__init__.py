"""The calculations. Only these modules call the core's actuarial kernels."""
