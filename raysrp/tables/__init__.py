"""Reading and writing CSV tables."""
