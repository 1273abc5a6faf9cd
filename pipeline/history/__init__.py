"""What was said on each date: its headlines, their files, and what has changed since."""
