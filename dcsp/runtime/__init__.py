"""What every solver runs under: the clock, the best bounds and the trace."""
