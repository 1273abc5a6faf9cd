"""What the report says and draws of what shortens a life."""
