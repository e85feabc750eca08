"""Stage 1: a file of any format, as one table of text."""
