"""How joints move bodies, and what a gas is. Tracing, series and flight all build on it."""
