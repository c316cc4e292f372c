"""Moments as ratios of polynomials in the parameters, and their two printed forms."""
