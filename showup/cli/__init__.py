"""The `showup` command. Numerical libraries load inside the commands, so `--help` is instant."""

from showup.cli.entry import main

__all__ = ["main"]
