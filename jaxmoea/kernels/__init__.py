"""The hot loops. Each has a plain JAX definition here, and a twin for CPUs in `cpp/`."""
