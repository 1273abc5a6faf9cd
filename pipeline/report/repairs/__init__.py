"""What the report says and draws of repeated failures, their cost and their downtime."""
