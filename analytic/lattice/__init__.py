"""Any service law: put the laws on a lattice, and convolve."""
