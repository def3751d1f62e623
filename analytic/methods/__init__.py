"""The exact methods. `choice.solve` picks one for a day, and each returns a `Solution`."""
