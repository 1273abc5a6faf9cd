"""The steps on what to stock and replace."""
