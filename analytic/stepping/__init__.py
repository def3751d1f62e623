"""One server with arrivals at any time: step through the day on a lattice."""
