"""The problem: instance, schedule, checker and result."""
