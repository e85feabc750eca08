"""What the paper compares against: model (2) as printed, on a backend or CP-SAT."""
