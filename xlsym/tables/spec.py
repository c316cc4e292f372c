"""The options of `verify`, and the TOML file that gives them table by table."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from xlsym._support.arguments import Scalar, shown
from xlsym._support.text import shorten
from xlsym.distributions.family import joined
from xlsym.files.source import Source, errors_named, load
from xlsym.samples.reading import read_sample
from xlsym.tables.audit import LONE_LABEL
from xlsym.tables.flags import law_named, records_named
from xlsym.tables.reading.line import roman

_KEYS = ("n", "m", "r", "s", "q", "k", "l", "p", "location", "trim", "ranks")
_SHORT_PARAMETERS = ("psi", "alpha", "shape")
_PLAIN = ("quantity", "down", "digits", "replications", "quantile_replications", "tolerance", "decimal")
_SWITCHES = ("skip", "descending", "records", "lower_records")
_OTHERS = ("dist", "cdf", "pdf", "support", "set", "removals", "record_k", "data")
_WHOLE = ("digits", "replications", "quantile_replications", "record_k")
_FLAG = re.compile(
    r"--set (\w+)=|--(quantity|dist|psi|alpha|shape|removals|records|down|decimal|[nmrsqklp])\b"
)
_EXAMPLES = {"dist": '"NAME"', "records": "true", "down": '"n,r"', "decimal": '"."', "removals": '"LIST"'}


@dataclass(frozen=True)
class Request:
    """The arguments of `verify` that may differ from table to table."""

    dist: object = None
    parameters: Mapping[str, object] = field(default_factory=dict)
    keys: Mapping[str, object] = field(default_factory=dict)
    quantity: str | Sequence[str] | None = None
    down: str | Sequence[str] | None = None
    descending: bool | None = None
    decimal: str | None = None
    digits: int | None = None
    replications: int | None = None
    quantile_replications: int | None = None
    tolerance: Scalar | None = None
    data: Iterable[Scalar] | None = None
    skip: bool | None = None

    def over(self, weaker: "Request") -> "Request":
        """This request, with the weaker's options where it has none, but no parameters of another law."""
        own = {name: value for name, value in vars(self).items() if value is not None}
        shared = weaker.parameters if self.dist is None or weaker.dist in (None, self.dist) else {}
        own["parameters"], own["keys"] = {**shared, **self.parameters}, {**weaker.keys, **self.keys}
        return replace(weaker, **own)


@dataclass(frozen=True)
class Spec:
    """What holds for every table, and what holds for each, by its number.

    `numbers` are the tables that the caller asks for, or the label for a file's only table.
    """

    shared: Request
    sections: Mapping[str, Request]
    numbers: Sequence[int] = ()

    def for_each(self, labels: Sequence[str]) -> dict[str, Request]:
        """The request for each table of a manuscript that is asked for, by label."""
        wanted = [_label_of(number, labels, "--table") for number in self.numbers] or labels
        own = {_label_of(x, labels, "the spec"): y.over(self.shared) for x, y in self.sections.items()}
        return {label: own.get(label, self.shared) for label in wanted}

    def lone_label(self, printed: str | None = None) -> str:
        """The label of a file's only table, whose caption has the number `printed`."""
        if len(self.numbers) > 1:
            raise ValueError(f"with a file, table is its label and takes one number, not {len(self.numbers)}")
        return str(self.numbers[0]) if self.numbers else printed or LONE_LABEL

    def for_lone(self, label: str) -> Request:
        """The request for a file's only table."""
        request = self.shared
        for number, own in self.sections.items():
            _label_of(number, [label, "1"] if label == LONE_LABEL else [label], "the spec")
            request = own.over(request)
        return request


def _label_of(number: int | str, labels: Sequence[str], asker: str) -> str:
    """The label that a number stands for: Table 2 may be printed as Table II."""
    is_short = re.fullmatch("[0-9]{1,2}", str(number))
    for label in [str(number), roman(int(number))] if is_short else [str(number)]:
        if label in labels:
            return label
    raise ValueError(f"{asker} names table {shown(number)}, but the tables are {', '.join(labels)}")


def read_spec(source: Source | Mapping[str, object] | None) -> Spec:
    """The spec in a TOML file, or in the mapping that such a file would give."""
    if source is None or isinstance(source, Mapping):
        with errors_named("the spec"):
            return _spec(source or {}, Path())
    document = load(source)
    with errors_named(document.name):
        content = tomllib.loads(document.text or "", parse_float=str)  # so that no digit is lost
        return _spec(content, Path(source).parent if isinstance(source, str | os.PathLike) else Path())


def _spec(content: Mapping[str, object], folder: Path) -> Spec:
    """`folder` is where the files that it names are."""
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
                if "support" in shared and ("cdf" in own or "pdf" in own):
                    own.setdefault("support", shared["support"])  # it holds for a table's own formula too
                tables[label] = _request(own, folder)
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
        if name in _WHOLE and not isinstance(value, int):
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
    asked_for = [] if "leave out" in reason else _FLAG.findall(reason)
    for parameter, flag in asked_for:
        example = f'"{quantities or "NAME"}"' if flag == "quantity" else _EXAMPLES.get(flag, "VALUE")
        lines[flag or "set"] = example if flag else f"{{{parameter} = VALUE}}"
    header = label if re.fullmatch(r"[\w-]+", label, re.ASCII) else f'"{label}"'
    options = [f"{name} = {example}" for name, example in lines.items()]
    skip = "# or: skip = true" if options else "skip = true"
    return "\n".join([f"{reason}. In the --spec file:", f"[table.{header}]", *options, skip])
