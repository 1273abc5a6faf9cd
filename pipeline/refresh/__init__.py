"""Keep a project folder up to date: what is stored, what is stale, and what to do next."""
