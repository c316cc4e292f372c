"""Floats for any law: the densities of the ranks along the cumulative hazard, by Radau collocation."""
