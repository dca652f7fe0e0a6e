"""What every layer speaks of: problems, populations, states, algorithms and their options."""
