"""Charging without knowing the day: a policy plays a scenario, period by period."""
