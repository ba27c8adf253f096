"""Messages as lines for people to read."""
