"""One server with any service law, by convolution on a lattice.

A lattice is an evenly spaced grid of durations. `split` puts each law on it, and `recursion` runs
Lindley's recursion there with the loops in `kernels`, keeping to a `window` on a long day.
`refinement` halves the step until the answer settles, following a plan from `solution`. `wait_law`
reads off whole distributions, and `curvature` gives the searches a Hessian.
"""
