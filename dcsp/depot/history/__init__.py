"""A depot's export of many days: as a scenario to play, and as what a plan learns from."""
