"""Carries out a run file: its policies, its past, and a whole year-end."""
