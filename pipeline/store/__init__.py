"""Table schemas, stored results and the published warehouse."""
