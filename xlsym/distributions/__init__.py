"""Laws: `Law` itself, the named ones, and what the other layers ask of them.

law, definition                  `Law`, and the formula that defines one
classical, lindley_family        the named laws
mixture, phases, rank_density    Erlang mixtures and their algebra; `phase_recognition` finds one in a formula
exact/                           the other classes of laws that have closed forms
population                       a law's own moments, L-moments and entropy
floats                           float functions, from `mixture_floats`, `formula_floats` or `from_scipy`
float_only                       laws without a formula
conversion                       `from_scipy` and `from_sympy`; `to_scipy` goes the other way
family, law_names, parser        a law whose parameters may lack values, and its spelling in text
"""
