"""The search for a proof: of the optimum, or of what an instance lacks."""
