"""The former name of `parameter_names`, until its importers have switched."""

from xlsym.distributions.parameter_names import *  # noqa: F403
