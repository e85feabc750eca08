"""A depot's day in clock times and money: from a fleet list and prices to a plan."""
