"""`jaxmoea score`: the metrics of fronts in text files, from any tool."""

from jaxmoea.pipelines.score.command import main

__all__ = ["main"]
