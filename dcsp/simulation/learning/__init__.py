"""What the history says: of statements, of arrivals yet to come, and of the peak."""
