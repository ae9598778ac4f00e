"""The GNSS orbit fitter."""
