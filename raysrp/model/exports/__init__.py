"""One module for each of other programs' formats."""
