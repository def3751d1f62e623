"""Running statistics of simulated days, and the confidence intervals that come from them."""
