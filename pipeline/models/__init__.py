"""Regression models and their out-of-sample scores."""
