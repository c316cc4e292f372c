"""The errors that a caller may want to tell apart. Other bad input is a ValueError or TypeError."""


class LimitError(ValueError):
    """The work is past a stated limit. `lift_limits` allows it."""


class AccuracyError(ValueError, ArithmeticError):
    """The digits asked for cannot be vouched for."""


class NoMomentError(ValueError):
    """A tail is too heavy for this moment."""
