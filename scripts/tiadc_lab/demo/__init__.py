"""A tour of the main uses."""
