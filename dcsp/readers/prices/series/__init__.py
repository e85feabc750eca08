"""Stage 2: what each column is for, and which prices are wanted."""
