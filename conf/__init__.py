"""Hydra's configuration: one folder per slot, one file per option."""
