"""Survival models for a fleet's components."""
