"""What a model holds besides its series, and what is worked out from the two."""
