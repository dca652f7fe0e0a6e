"""Choosing the solutions that stay."""
