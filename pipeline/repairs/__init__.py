"""Statistics of things that fail again and again, whether they are mended or replaced."""
