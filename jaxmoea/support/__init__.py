"""What every layer may use. It knows nothing of problems or algorithms."""
