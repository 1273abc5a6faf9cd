"""The team's databases and buckets: reading exports from them, and publishing to them."""
