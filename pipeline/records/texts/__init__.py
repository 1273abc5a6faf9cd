"""Free text: which part a work order is about, where it sits, and what was done to it."""
