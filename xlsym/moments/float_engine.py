"""The former home of `Estimates`."""

from xlsym.moments.arithmetic import Estimates as Estimates
