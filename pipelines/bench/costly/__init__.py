"""The front that each library finds in a hundred evaluations, and its own time for that."""
