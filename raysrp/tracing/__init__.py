"""The pixel array, first hits, reflections and sweeps. Knows nothing of series."""
