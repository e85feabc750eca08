"""Users' files as rows of text, and the numbers and times in their cells."""
