"""The former name of `law_names`, until its importers have switched."""

from xlsym.distributions.law_names import *  # noqa: F403
