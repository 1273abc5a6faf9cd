"""Survival curves that assume no family, and tests between them."""
