"""`jaxmoea list`: what there is to choose from."""

from jaxmoea.pipelines.listing.command import main

__all__ = ["main"]
