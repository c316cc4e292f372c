"""Laws as commands and tables spell them: `lindley`, `erlang:shape=3`, `cdf=x^psi:support=0,1`."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import sympy

from xlsym._support.arguments import Expr, exact_real, key_text, shown
from xlsym._support.text import shorten
from xlsym.distributions import classical, lindley_family
from xlsym.distributions.conversion import as_law
from xlsym.distributions.definition import Definition, name_of_symbol, parameters_of
from xlsym.distributions.family import Family as Family
from xlsym.distributions.family import Value
from xlsym.distributions.law import Law, defined, text_of
from xlsym.distributions.mixture import ErlangMixture
from xlsym.distributions.parameter_names import in_words, ordered
from xlsym.distributions.parser import parse

LAWS: dict[str, type[Law]] = {
    name.lower(): member
    for module, marker in ((lindley_family, "_polynomial"), (classical, "_definition"))
    for name, member in vars(module).items()
    if isinstance(member, type) and marker in vars(member) and member is not lindley_family.NamedLaw
}
CUSTOM = "custom"
_OTHER_NAMES = {
    "gumbelmax": "gumbel",
    "doubleexponential": "laplace",
    "burr12": "burrxii",
    "burrtypexii": "burrxii",
    "frechet": "inverseweibull",
    "generalisedexponential": "generalizedexponential",
}
_FORMULA = re.compile(
    r"(?P<text>(?P<kind>cdf|pdf)=(?P<expression>[^:]*)(?::support=(?P<support>[^:]*))?)(?::(?P<values>.*))?",
    re.DOTALL,
)
_INFINITY = re.compile(r"([-+−]?)(?:oo|inf|infinity|∞)", re.IGNORECASE)


def _end(text: str, x: Expr) -> Expr:
    if infinite := _INFINITY.fullmatch(text.strip()):
        return sympy.oo if infinite[1] in ("", "+") else -sympy.oo
    return parse(text, {"x": x}, with_parameters=True)


def _support(text: str, x: Expr) -> list[Expr]:
    bare = text[1:-1] if re.fullmatch(r"[(\[][^()]*[)\]]", text) else text
    if bare.count(",") != 1:
        raise ValueError(f"the support must be two ends such as 0,1 or -inf,inf, not {shown(text)}")
    return [_end(end, x) for end in bare.split(",")]


def _of_formula(match: re.Match[str]) -> Family:
    x = sympy.Symbol("x", real=True)
    expression = parse(match["expression"], {"x": x}, with_parameters=True)
    support = _support((match["support"] or "0,inf").strip(), x)
    definition = Definition.checked("cdf" if match["kind"] == "cdf" else "pdf", expression, x, support)
    text = "".join(match["text"].replace("**", "^").split())
    found = _of_law(defined(definition._replace(text=text)))
    # A typed name has no default, or a slip such as ax for a*x could pass unseen.
    return found if found.names in (("psi",), ("theta",)) else replace(found, psi=None)


def kind_of(dist: object) -> type[Law] | None:
    """The named law that a name, a class or a law is of."""
    if isinstance(dist, str):
        folded = re.sub(r"[\s_-]", "", dist.partition(":")[0]).lower()
        return LAWS.get(_OTHER_NAMES.get(folded, folded))
    return next((kind for kind in LAWS.values() if kind is dist or kind is type(dist)), None)


def _of_text(text: str) -> Family:
    if formula := _FORMULA.fullmatch(text):
        found, settings = _of_formula(formula), formula["values"] or ""
    else:
        name, _, settings = text.partition(":")
        if (kind := kind_of(name)) is None:
            raise ValueError(f"unknown distribution {shown(text)}; the names are {', '.join(LAWS)}")
        found = _of_class(kind)
    values = {}
    for setting in filter(None, re.split("[:,]", settings)):
        key, _, value = (part.strip() for part in setting.rpartition("="))
        key = key or "".join(found.names[1:2])  # as in erlang:3
        if not key or not value:
            raise ValueError(f"{shown(setting)} does not apply to {found.title}; write it as in psi=2")
        if key in values:
            raise ValueError(f"{shorten(key)} is given twice")
        values[key] = value
    return found.given(values)


def _called(function: Callable[..., object], names: tuple[str, ...], values: Mapping[str, Expr]) -> object:
    return function(*(values[name] for name in names))


def _of_function(function: Callable[..., object], title: str, names: tuple[str, ...]) -> Family:
    aliases = {"psi": names[0]} if len(names) == 1 and names != ("psi",) else {}
    psi = "psi" if "psi" in names else aliases.get("psi")
    return Family(title, names, partial(_called, function, names), aliases=aliases, psi=psi)


def _of_class(kind: type[Law]) -> Family:
    found = _of_function(kind, kind.__name__, parameters_of(kind))
    return replace(found, whole=frozenset({"shape"})) if kind is lindley_family.Erlang else found


def _of_callable(function: Callable[..., object]) -> Family:
    """A function of one argument takes psi, and one of several takes the parameters of their names."""
    try:
        arguments = inspect.signature(function).parameters.values()
    except ValueError:  # some built-in functions have no signature
        return _of_function(function, "this law", ("psi",))
    plain = (x for x in arguments if x.kind in (x.POSITIONAL_ONLY, x.POSITIONAL_OR_KEYWORD))
    names = tuple(in_words(x.name) for x in plain if x.default is x.empty)
    return _of_function(function, "this law", names if len(names) > 1 else ("psi",))


def _with_values(law: Law, names: tuple[str, ...], values: Mapping[str, Expr]) -> Law:
    return law.subs({name: values[name] for name in names}) if names else law


def _of_law(law: Law) -> Family:
    symbols = tuple(ordered(map(name_of_symbol, law.free_symbols)))
    own = {name: value for name, value in law.parameters.items() if name not in symbols}
    aliases = {name: name_of_symbol(value) for name, value in own.items() if value.is_Symbol}
    known = {name: value for name, value in own.items() if not value.free_symbols}
    sole = symbols or tuple(known)
    if len(sole) == 1 and "psi" not in {*symbols, *known}:
        aliases["psi"] = sole[0]
    places = {aliases.get(name, name): place for place, name in enumerate(law.parameters)}
    names = tuple(sorted((*symbols, *known), key=lambda name: places.get(name, len(places))))
    psi = aliases.get("psi", "psi" if len(symbols) == 1 or kind_of(law) else None)
    positive = frozenset(name_of_symbol(symbol) for symbol in law.free_symbols if symbol.is_positive)
    title = shorten(text_of(law) or str(law), 60)
    return Family(title, names, partial(_with_values, law, symbols), known, aliases, psi, positive)


def family(dist: object) -> Family:
    """The family that a `dist` argument means.

    That is a name, a law's class, a function of the parameters, or a law whose symbols are the parameters.
    """
    if isinstance(dist, Family):
        return dist
    if isinstance(dist, str):
        return _of_text(dist)
    if law := as_law(dist):
        return _of_law(law)
    if isinstance(dist, type) and issubclass(dist, Law) and dist not in (Law, ErlangMixture):
        return _of_class(dist)
    if any(str(getattr(x, "__module__", "")).startswith("scipy") for x in (dist, type(dist))):
        raise TypeError("a distribution of SciPy's must be a continuous one, with values for its parameters")
    if not callable(dist) or dist in (Law, ErlangMixture):
        raise TypeError(f"the distribution must be a law, a law's class or a name, not {shown(dist)}")
    return _of_callable(dist)


def split_name(kind: type[Law], parameters: Mapping[str, Value]) -> tuple[str, dict[str, Value]]:
    """A named law's name in tables, and the parameters that are not part of it.

    Beside psi the others stand in the name, as in `erlang:shape=3`. Every format version has them there.
    """
    inside = [name for name in parameters_of(kind) if name != "psi" and name in parameters]
    inside = inside if "psi" in parameters_of(kind) else []
    name = "".join(f":{key}={key_text(exact_real(key, parameters[key]))}" for key in inside)
    return kind.__name__.lower() + name, {key: x for key, x in parameters.items() if key not in inside}


def name_of(law: Law) -> str:
    """The text that `family` turns back into this law's family."""
    kind = kind_of(law)
    return split_name(kind, law.parameters)[0] if kind else text_of(law) or CUSTOM
