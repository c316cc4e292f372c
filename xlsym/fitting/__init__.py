"""Fitting a life test, with its report and plots.

`fit` reads the times into `Data` (`inputs`), picks a `method`, and takes its bounds from `linear` or from
`likelihood`. `estimates` holds the results, `cautions` their warnings and `report` their text. `goodness`
chooses between the tests in `spacings` and `inspections`.
"""
