"""The former name of `mixture_floats`, until its importers have switched."""

from xlsym.distributions.mixture_floats import *  # noqa: F403
