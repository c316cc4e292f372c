"""The exact distributions behind intervals.

`pivots` builds each from a `Variable`, whose events are linear forms in the spacings. Their chances come from
`laplace` for an Erlang mixture (with `integrand`, `contours`, `sampled` and `shared`), and from `any_law`
otherwise (with `two_ranks`, `panels`, `panel_mesh` and `fourier`). `digits` goes beyond floats for an Erlang
mixture (with `brackets`, `residues` and `roots`).
"""
