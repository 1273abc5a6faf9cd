"""Read exports, map their columns and account for every row."""
