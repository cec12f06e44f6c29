"""Solvency on floating bonus, partial liquidation, and recovery from low interest."""
