"""Laws as commands and tables spell them: `lindley`, `erlang:shape=3`, `cdf=x^psi:support=0,1`."""

import inspect
import re
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import sympy

from xlsym._support.arguments import exact_real, key_text, shown
from xlsym.distributions import classical, laws
from xlsym.distributions.definition import Definition
from xlsym.distributions.law import Law, defined, phases_of, psi_of, require_law, text_of
from xlsym.distributions.mixture import ErlangMixture
from xlsym.distributions.parser import parse

LAWS: dict[str, type[Law]] = {
    name.lower(): member
    for module, marker in ((laws, "_polynomial"), (classical, "_definition"))
    for name, member in vars(module).items()
    if isinstance(member, type) and marker in vars(member) and member is not laws.NamedLaw
}
CUSTOM = "custom"
_OTHER_NAMES = {
    "gumbelmax": "gumbel",
    "frechet": "inverseweibull",
    "generalisedexponential": "generalizedexponential",
}
_FORMULA = re.compile(r"(?P<kind>cdf|pdf)=(?P<expression>.*?)(?::support=(?P<support>.*))?", re.DOTALL)
_INFINITY = re.compile(r"([-+−]?)(?:oo|inf|infinity|∞)", re.IGNORECASE)


def parameters_of(kind: type[Law]) -> list[str]:
    """Those of a named law, before `loc` and `scale`."""
    return [name for name in inspect.signature(kind).parameters if name not in ("loc", "scale")]


class Family:
    """From psi to a law. `fixed` is the law where there is no psi; `symbol` is the user's name for it."""

    def __init__(
        self, make: Callable[[Any], Any] | None = None, fixed: Law | None = None, symbol: str = "psi"
    ) -> None:
        self._make, self.fixed, self.symbol = make, fixed, symbol

    @cached_property
    def is_pure_rate(self) -> bool:
        """Whether psi only sets the unit of time."""
        if self.fixed:
            return False
        try:
            law = self(sympy.Dummy(positive=True))
        except TypeError:  # a user's function that takes numbers only
            return False
        phases = phases_of(law)
        return phases is not None and not any(weight.free_symbols for weight in phases.weights)

    @property
    def needs_psi(self) -> bool:
        return not self.fixed and not self.is_pure_rate

    def __call__(self, psi: Any = None) -> Law:
        if psi is None and self.needs_psi:
            raise ValueError("psi is needed: give --psi, or in Python a law such as XLindley(4)")
        if self._make:
            return require_law(self._make(1 if psi is None else psi))
        law = require_law(self.fixed)
        if psi is not None and psi_of(law) is None:
            raise ValueError(f"{law} has no shape, so psi = {shown(psi).strip(chr(39))} does not apply")
        if psi is not None and exact_real("psi", psi) != psi_of(law):
            raise ValueError(
                f"the table has psi = {shown(psi).strip(chr(39))}, but dist is {law}; "
                "give its class or a symbol"
            )
        return law


def _of_law(law: Law, spelled: str | None = None) -> Family:
    if not law.free_symbols:
        return Family(fixed=law)
    if len(law.free_symbols) != 1:
        raise ValueError(f"{law} must have exactly one symbol, to stand for psi")
    (symbol,) = law.free_symbols
    return Family(partial(law.subs, symbol), symbol=spelled or ("psi" if symbol.is_Dummy else symbol.name))


def _support(text: str, names: dict[str, Any]) -> list[Any]:
    bare = text[1:-1] if re.fullmatch(r"[(\[][^()]*[)\]]", text) else text
    if bare.count(",") != 1:
        raise ValueError(f"the support must be two ends such as 0,1 or -inf,inf, not {shown(text)}")
    infinite = [_INFINITY.fullmatch(end.strip()) for end in bare.split(",")]
    return [
        parse(end, names) if match is None else sympy.oo if match[1] in "+" else -sympy.oo
        for end, match in zip(bare.split(","), infinite, strict=True)
    ]


def _formula_family(match: re.Match[str]) -> Family:
    x, psi = sympy.Symbol("x", real=True), sympy.Symbol("psi", positive=True)
    names = dict.fromkeys(("psi", "ψ", "theta", "θ"), psi)
    expression = parse(match["expression"], {"x": x, **names})
    support = _support((match["support"] or "0,inf").strip(), names)
    definition = Definition.checked(match["kind"], expression, x, support)  # type: ignore[arg-type]
    law = defined(definition._replace(text="".join(match[0].replace("**", "^").split())))
    return _of_law(law, "theta" if re.search("theta|θ", match[0]) else None)


def kind_of(dist: Any) -> type[Law] | None:
    """The named law that a name, a class or a law is of."""
    if isinstance(dist, str):
        folded = re.sub(r"[\s_-]", "", dist.partition(":")[0]).lower()
        return LAWS.get(_OTHER_NAMES.get(folded, folded))
    return next((kind for kind in LAWS.values() if kind is dist or kind is type(dist)), None)


def second_parameter(dist: Any) -> str | None:
    """`alpha` or `shape`, for a named law that has one."""
    kind = kind_of(dist)
    return next(iter(parameters_of(kind)[1:]), None) if kind else None


def lacks_second(dist: Any) -> bool:
    """Whether `dist` names a law with a second parameter, and gives it no value."""
    is_bare = isinstance(dist, type) or (isinstance(dist, str) and ":" not in dist)
    return is_bare and second_parameter(dist) is not None


def with_second(dist: Any, key: str, value: Any) -> str:
    """The name of the law of `dist` where its second parameter, `key`, has this value."""
    kind = kind_of(dist)
    if kind is None or second_parameter(kind) != key:
        raise ValueError(f"{key} does not apply to {kind.__name__ if kind else shown(dist)}; check --dist")
    return f"{kind.__name__.lower()}:{key}={key_text(exact_real(key, value))}"


def symbolic_family(dist: str) -> Family:
    """As `family`, but an alpha that has no value stays a symbol."""
    kind = kind_of(dist)
    if kind is None or not lacks_second(dist) or second_parameter(dist) != "alpha":
        return family(dist)
    return Family(partial(kind, **{"alpha": sympy.Symbol("alpha", positive=True)}))


def _named_family(text: str) -> Family:
    if formula := _FORMULA.fullmatch(text):
        return _formula_family(formula)
    name, _, setting = text.partition(":")
    kind = kind_of(name)
    if kind is None:
        raise ValueError(f"unknown distribution {shown(text)}; the names are {', '.join(LAWS)}")
    first, second = [*parameters_of(kind), None, None][:2]
    key, _, value = setting.rpartition("=")
    if second is None and setting:
        raise ValueError(
            f"{kind.__name__} has no parameter{' but psi' * bool(first)}, so {shown(setting)} does not apply"
        )
    if second is None:
        return Family(kind) if first else Family(fixed=kind())
    if not value or key.strip() not in ("", second):
        raise ValueError(f"{kind.__name__} needs its {second}, as in --dist {name}:{second}=2")
    return Family(partial(kind, **{second: exact_real(second, value)}))


def family(dist: Any) -> Family:
    """A name, a law's class, a function of psi, or a law whose one symbol, if it has one, stands for psi."""
    if isinstance(dist, Family):
        return dist
    if isinstance(dist, str):
        return _named_family(dist)
    if isinstance(dist, Law):
        return _of_law(dist)
    if isinstance(dist, type) and issubclass(dist, Law) and dist not in (Law, ErlangMixture):
        first, second = [*parameters_of(dist), None, None][:2]
        if second:
            raise TypeError(
                f"{dist.__name__} needs its {second}: pass {dist.__name__}(sympy.Symbol('psi'), {second}=2)"
            )
        return Family(dist) if first else Family(fixed=dist())
    if any(str(getattr(x, "__module__", "")).startswith("scipy") for x in (dist, type(dist))):
        raise TypeError("the distribution must be one of xlsym's, such as Exponential, not one of SciPy's")
    if not callable(dist) or dist in (Law, ErlangMixture):
        raise TypeError(f"the distribution must be a law, a law's class or a name, not {shown(dist)}")
    return Family(dist)


def name_of(law: Law) -> str:
    """The text that `family` turns back into this law's family."""
    name = type(law).__name__.lower()
    if LAWS.get(name) is not type(law):
        return text_of(law) or CUSTOM
    return name + "".join(f":{key}={key_text(getattr(law, key))}" for key in parameters_of(type(law))[1:])
