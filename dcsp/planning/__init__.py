"""A depot's day in clock times: from a fleet and prices to a plan for staff."""
