"""The host's loops, and the learners that they share with campaigns."""
