"""The step on repeated failures, their cost and their downtime."""
