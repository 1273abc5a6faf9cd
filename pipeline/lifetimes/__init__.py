"""Turn events into lives and classify how each starts and ends."""
