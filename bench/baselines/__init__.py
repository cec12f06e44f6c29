"""What a competent user would write without withprofits. Each computes the same figures."""
