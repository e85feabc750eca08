"""Stage 2: what each column is for, and which series the table holds."""
