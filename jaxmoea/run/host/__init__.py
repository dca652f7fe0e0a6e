"""The host's loop, and the learners that it shares with campaigns."""
