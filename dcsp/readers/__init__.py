"""Reads the tables that users bring, and the prices, fleets and loads in them."""
