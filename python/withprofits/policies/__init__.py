"""The book of policies, and its checks."""
