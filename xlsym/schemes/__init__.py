"""How a sample is taken, and what that does to integrals over the law."""
