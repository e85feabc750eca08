"""The fleet list: which batteries there are, what each needs, and by when."""
