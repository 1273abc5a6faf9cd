"""Survival curves, hazards and parametric families."""
