"""The steps of a build, where spacecraft, tracer and models meet."""
