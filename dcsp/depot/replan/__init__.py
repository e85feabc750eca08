"""Planning again: an earlier plan, what has changed since, and what has happened."""
