"""One module for each format of orbit or attitude file."""
