"""Reference directions, and measuring solutions against them."""
