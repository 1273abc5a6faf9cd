"""What only shows when rows and sources are set beside one another."""
