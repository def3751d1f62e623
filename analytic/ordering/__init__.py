"""Choosing the order of unlike customers together with their times."""
