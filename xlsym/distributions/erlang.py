"""The former name of `mixture_floats`, until its importers have switched."""

from xlsym._support.arguments import Floats
from xlsym.distributions.mixture_floats import *  # noqa: F403
from xlsym.distributions.mixture_floats import ErlangForm


def cdf(weights: Floats, t: Floats) -> Floats:
    return ErlangForm(weights).cdf(t)


def quantile(weights: Floats, below: Floats, above: Floats) -> Floats:
    return ErlangForm(weights).quantile(below, above)
