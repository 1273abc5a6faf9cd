"""Parametric families and their likelihoods."""
