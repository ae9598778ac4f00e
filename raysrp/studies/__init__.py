"""The benchmark, and the reproduction of published results. Run from scripts/."""
