"""Jobs, sweeps, launchers and signals."""
