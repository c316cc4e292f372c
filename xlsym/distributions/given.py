"""The former name of `conversion`, until its importers have switched."""

from xlsym.distributions.conversion import *  # noqa: F403
