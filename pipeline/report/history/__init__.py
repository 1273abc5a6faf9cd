"""What changed, each estimate over time, and forecasts beside what then happened."""
