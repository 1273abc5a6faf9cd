"""Find the recorded failures that were premature replacements."""
