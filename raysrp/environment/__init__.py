"""A planet's light and its air."""
