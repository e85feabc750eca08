"""Planning again: an earlier plan, the log of what has been reported since, and the day's state."""
