"""Stage 1: a price file of any format, as one table of text."""
