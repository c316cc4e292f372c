"""Maximum likelihood and its bounds, for any law and any censoring.

`model` says what is estimated, `preparation` and `terms` turn the data into the terms of a log-likelihood,
and `estimation` gives the MLE. The law decides how that is found.

A law with no unknown shape, an Erlang mixture, gamma, or Weibull and its like has a `kernels.Kernel` for each
value of its shape. `surface` maximises over location and scale, and `shape_search` over the shape.
`conditional` gives bounds from `tail_areas` on a `sinc_grid`, at each `plausible` shape.

Other formulas are evaluated at many parameters at once (`logarithms`, `parametric`, `joint`), and `maximum`
searches all of them together (`coordinates`, `ascent`, `profiles`). With one shape its bounds are conditional
too, and with several they come from the likelihood `ratio`.
"""
