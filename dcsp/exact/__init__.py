"""The flow model, which has no port index and one graph for like batteries."""
