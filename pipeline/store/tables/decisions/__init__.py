"""Tables that say what to replace and what to stock."""
