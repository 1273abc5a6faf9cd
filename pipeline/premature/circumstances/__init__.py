"""What the log says of each removal besides its age: when, with what, and after what."""
