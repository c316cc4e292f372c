"""The options of `verify`, and the TOML file that gives them table by table."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from xlsym._support.text import shorten
from xlsym.distributions.family import joined
from xlsym.files.source import Source, errors_named, load
from xlsym.samples.reading import read_sample
from xlsym.tables.flags import law_named, records_named

_KEYS = ("n", "m", "r", "s", "q", "k", "l", "p", "location", "trim", "ranks")
_SHORT_PARAMETERS = ("psi", "alpha", "shape")
_PLAIN = ("quantity", "down", "digits", "replications", "quantile_replications", "tolerance", "decimal")
_SWITCHES = ("skip", "descending", "records", "lower_records")
_OTHERS = ("dist", "cdf", "pdf", "support", "set", "removals", "record_k", "data")
_FLAG = re.compile(
    r"--set (\w+)=|--(quantity|dist|psi|alpha|shape|removals|records|down|decimal|[nmrsqklp])\b"
)
_EXAMPLES = {"dist": '"NAME"', "records": "true", "down": '"n,r"', "decimal": '"."', "removals": '"LIST"'}


@dataclass(frozen=True)
class Request:
    """The arguments of `verify` that may differ from table to table."""

    dist: Any = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    keys: Mapping[str, Any] = field(default_factory=dict)
    quantity: Any = None
    down: Any = None
    descending: bool | None = None
    decimal: str | None = None
    digits: int | None = None
    replications: int | None = None
    quantile_replications: int | None = None
    tolerance: Any = None
    data: Any = None
    skip: bool | None = None

    def over(self, weaker: "Request") -> "Request":
        """With the weaker's options where it has none. Parameters do not pass from one law to another."""
        own: dict[str, Any] = {name: value for name, value in vars(self).items() if value is not None}
        shared = weaker.parameters if self.dist is None or weaker.dist in (None, self.dist) else {}
        own["parameters"], own["keys"] = {**shared, **self.parameters}, {**weaker.keys, **self.keys}
        return replace(weaker, **own)


@dataclass(frozen=True)
class Spec:
    """What holds for every table, and what holds for each, by its number."""

    shared: Request = field(default_factory=Request)
    tables: Mapping[str, Request] = field(default_factory=dict)


def read_spec(source: Source | Mapping[str, Any] | None) -> Spec:
    """From a TOML file, or from the mapping that it would give."""
    if source is None or isinstance(source, Mapping):
        with errors_named("the spec"):
            return _spec(source or {}, Path())
    document = load(source)
    with errors_named(document.name):
        content = tomllib.loads(document.text or "", parse_float=str)  # so that no digit is lost
        return _spec(content, Path(source).parent if isinstance(source, str | os.PathLike) else Path())


def _spec(content: Mapping[str, Any], folder: Path) -> Spec:
    shared = {name: value for name, value in content.items() if name != "table"}
    sections = content.get("table", {})
    if not isinstance(sections, Mapping):
        raise ValueError("head the options of a table with its number, as in [table.3]")
    tables, pending = {}, [(str(label), section) for label, section in sections.items()]
    for label, section in pending:
        with errors_named(f"[table.{shorten(label)}]"):
            if not isinstance(section, Mapping):
                raise ValueError("this must be a section of options")
            # TOML takes [table.2.1] for a section within a section.
            inner = [name for name in section if str(name).isdigit()]
            pending += [(f"{label}.{name}", section[name]) for name in inner]
            if len(inner) < len(section) or not inner:
                own = {name: value for name, value in section.items() if name not in inner}
                # A table with a formula of its own is on the support that all have.
                support = (
                    {"support": shared["support"]} if "support" in shared and {"cdf", "pdf"} & {*own} else {}
                )
                tables[label] = _request(support | own, folder)
    return Spec(_request(shared, folder), tables)


def _request(section: Mapping[str, Any], folder: Path) -> Request:
    given = {str(name).replace("-", "_"): value for name, value in section.items()}
    names = (*_KEYS, *_SHORT_PARAMETERS, *_PLAIN, *_SWITCHES, *_OTHERS)
    for name, value in given.items():
        if name not in names:
            raise ValueError(f"{shorten(name)!r} is no option; the options are {', '.join(sorted(names))}")
        if isinstance(value, bool) != (name in _SWITCHES):
            raise ValueError(f"{name} must {'' if name in _SWITCHES else 'not '}be true or false")
        if isinstance(value, Mapping) != (name == "set"):
            raise ValueError("only set has names of its own, as in set = {b = 2}")
        if name in ("digits", "replications", "quantile_replications", "record_k") and not isinstance(
            value, int
        ):
            raise ValueError(f"{name} must be a whole number")
        if name in ("quantity", "down") and not isinstance(value, str | list):
            raise ValueError(f"{name} must be a name or a list of names")
    keys = {name: given[name] for name in _KEYS if name in given}
    if (scheme := records_named(given, "") or given.get("removals")) is not None:
        keys["scheme"] = scheme
    if isinstance(given.get("support"), list):
        given["support"] = ",".join(map(str, given["support"]))
    return Request(
        law_named(given, ""),
        joined(given.get("set"), **{name: given.get(name) for name in _SHORT_PARAMETERS}),
        keys,
        data=read_sample(folder / str(given["data"])).times if "data" in given else None,
        **{name: given.get(name) for name in (*_PLAIN, "skip", "descending")},
    )


def with_advice(reason: str, label: str, quantities: str | None = None) -> str:
    """The reason for not checking a table, and the lines of a spec with the options that it asks for."""
    lines = {}
    for parameter, flag in _FLAG.findall(reason) if "leave out" not in reason else ():
        example = f'"{quantities or "NAME"}"' if flag == "quantity" else _EXAMPLES.get(flag, "VALUE")
        lines[flag or "set"] = example if flag else f"{{{parameter} = VALUE}}"
    header = label if re.fullmatch(r"[\w-]+", label, re.ASCII) else f'"{label}"'
    options = [f"{name} = {example}" for name, example in lines.items()]
    skip = "# or: skip = true" if options else "skip = true"
    return "\n".join([f"{reason}. In the --spec file:", f"[table.{header}]", *options, skip])
