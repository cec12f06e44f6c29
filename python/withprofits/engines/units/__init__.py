"""Unitised policies in the deterministic engines."""
