"""Shadow, attitude, averaging, arc fits and propagator adapters."""
