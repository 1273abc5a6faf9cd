"""What the report says and draws of premature replacements."""
