"""Random numbers: keyed streams, and the draws of a day, whether independent or by Sobol points."""
