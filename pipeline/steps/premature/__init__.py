"""The steps on premature replacements."""
