"""Score a schedule that someone may have edited."""
