"""What the report says and draws of how long parts last."""
