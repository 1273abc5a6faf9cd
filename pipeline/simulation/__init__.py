"""Simulated fleets with a known truth."""
