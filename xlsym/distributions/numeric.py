"""The former name of `float_only`, until its importers have switched."""

from xlsym.distributions.float_only import *  # noqa: F403
