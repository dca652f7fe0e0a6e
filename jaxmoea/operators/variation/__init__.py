"""Making new solutions."""
