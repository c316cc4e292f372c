"""The former name of `lindley_family`, until its importers have switched."""

from xlsym.distributions.lindley_family import *  # noqa: F403
