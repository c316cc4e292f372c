"""The exact distributions behind intervals."""
