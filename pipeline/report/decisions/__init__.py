"""What the report says and draws of what to stock and replace."""
