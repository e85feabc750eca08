"""Hydra composition, plugin discovery, MLflow and resuming."""
