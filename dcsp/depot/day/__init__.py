"""From a fleet, prices and the depot's options to an instance on real instants."""
