"""A user's claims about any measure, set against exact answers and simulated days."""
