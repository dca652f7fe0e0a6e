"""Evaluating on the host: calls, workers, the journal, and whether the code has changed."""
