"""Moments for any law, from its formula, by double-exponential quadrature in fixed point."""
