"""One task over a grid of settings, on local cores or a cluster, saved as it goes."""

from showup.sweeps.running import read_sweep, sweep

__all__ = ["read_sweep", "sweep"]
