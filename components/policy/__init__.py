"""Who goes in which port and at what power, decided on what is known so far."""
