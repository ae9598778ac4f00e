"""The states of a spacecraft in flight, with its shadow and its recent past."""
