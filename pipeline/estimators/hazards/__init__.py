"""Smooth hazards, and their shapes."""
