"""Moments of order statistics.

A formula is written once, for any `Arithmetic`, and `Engine` picks the arithmetic: `by_integrals` or
`closed_forms` for exact values, `by_integrals` or `by_quadrature` for digits, and `chain` or `by_collocation`
for floats.
"""
