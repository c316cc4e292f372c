"""Closed forms beyond the Erlang mixtures: the classes of laws that have them, and their integrals.

`recognition` and `beta_recognition` find the classes that a formula belongs to. Each is a `Form`, from
`curves` or `beta_forms`, which writes a moment as sums of `terms`. `values` picks the shortest and adds it
up. docs/formulas.md has the mathematics, under "Other laws".
"""
