"""Laws by name, as the command line and table files spell them: `lindley`, `erlang:shape=3`."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from xlsym._support.arguments import exact_real, key_text, shown
from xlsym.distributions import laws
from xlsym.distributions.law import Law, require_law
from xlsym.distributions.laws import NamedLaw, second_parameter
from xlsym.distributions.mixture import ErlangMixture

Family = Callable[[Any], Law]  # from psi to a law

LAWS: dict[str, type[NamedLaw]] = {
    name.lower(): member
    for name, member in vars(laws).items()
    if isinstance(member, type) and member is not NamedLaw and "_polynomial" in vars(member)
}
CUSTOM = "custom"


def _named_family(text: str) -> Family:
    name, _, setting = text.partition(":")
    law = LAWS.get(re.sub(r"[\s_-]", "", name).lower())
    if law is None:
        raise ValueError(f"unknown distribution {shown(text)}; the names are {', '.join(LAWS)}")
    second = second_parameter(law)
    key, _, value = setting.rpartition("=")
    if second is None and setting:
        raise ValueError(f"{law.__name__} has no parameter but psi, so {shown(setting)} does not apply")
    if second is None:
        return law
    if not value or key.strip() not in ("", second):
        raise ValueError(f"{law.__name__} needs its {second}, as in --dist {name}:{second}=2")
    return partial(law, **{second: exact_real(second, value)})


def family(dist: Any) -> Family:
    """A name, a law's class, a function of psi, or a law whose one symbol stands for psi."""
    if isinstance(dist, str):
        return _named_family(dist)
    if isinstance(dist, Law):
        if len(dist.free_symbols) != 1:
            raise ValueError(f"{dist} must have exactly one symbol, to stand for psi")
        (symbol,) = dist.free_symbols
        return lambda psi: dist.subs({symbol: psi})
    if isinstance(dist, type) and issubclass(dist, NamedLaw) and second_parameter(dist):
        raise TypeError(
            f"{dist.__name__} needs its {second_parameter(dist)}: "
            f"pass {dist.__name__}(sympy.Symbol('psi'), {second_parameter(dist)}=2)"
        )
    if type(dist).__module__.startswith("scipy") or getattr(dist, "__module__", "").startswith("scipy"):
        raise TypeError("the distribution must be one of xlsym's, such as Exponential, not one of SciPy's")
    if not callable(dist) or dist in (Law, ErlangMixture):
        raise TypeError(f"the distribution must be a law, a law's class or a name, not {shown(dist)}")
    return lambda psi: require_law(dist(psi))


def name_of(law: Law) -> str:
    """The text that `family` turns back into this law's family."""
    name = type(law).__name__.lower()
    if not isinstance(law, NamedLaw) or LAWS.get(name) is not type(law):
        return CUSTOM
    second = second_parameter(type(law))
    return f"{name}:{second}={key_text(getattr(law, second))}" if second else name
