"""The base classes that several algorithms have in common."""
