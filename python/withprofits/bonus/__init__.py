"""Bonus forms and declaration rules."""
