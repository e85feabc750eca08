"""Batteries as paths through states: the graph, its model, and searches on them."""
