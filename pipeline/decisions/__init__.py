"""What to replace and what to stock."""
