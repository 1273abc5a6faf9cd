"""The steps on what shortens a life."""
