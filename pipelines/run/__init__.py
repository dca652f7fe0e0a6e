"""`jaxmoea run`: compose the jobs, run those that are not stored yet, and show the results."""

from jaxmoea.pipelines.run.command import main

__all__ = ["main"]
