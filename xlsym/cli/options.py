"""Options and output that the commands share."""

import functools
import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import click

from xlsym._support import limits
from xlsym._support.text import as_float, shorten
from xlsym.cli.dists import dists
from xlsym.distributions.symbols import in_words
from xlsym.files.writing import check_writable
from xlsym.tables.cell import DEFAULT_DIST
from xlsym.tables.flags import law_named, records_named

Decorator = Callable[[Any], Any]

_RANGE = re.compile(r"([0-9]{1,18}) *(?:-|–|\.\.) *([0-9]{1,18})")
_KEY_HELP = {
    "m": "Censored units, or values of a scheme yet to come.",
    "r": "Ranks, such as 1-3,n-1,n, or the orders of L-moments.",
    "s": "Second ranks.",
    "q": "Ranks to predict.",
    "k": "Orders of the first rank.",
    "l": "Orders of the second rank.",
    "p": "Probabilities.",
}


def number(text: str) -> float:
    """A float that keeps every digit typed."""
    nearest = float(text)
    return as_float(Decimal(text)) if nearest and math.isfinite(nearest) else nearest


class Values(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """Values and whole-number ranges, joined by commas: `1-5,10`."""

    name = "list"

    def __init__(self, item: Callable[[str], Any] = int) -> None:
        self._item = item

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> list[Any]:
        values: list[Any] = []
        for part in map(str.strip, value.split(",")):
            if ends := _RANGE.fullmatch(part):
                span = range(int(ends[1]), int(ends[2]) + 1)
                if not span:
                    self.fail(f"the range {part} runs backwards", param, ctx)
                limits.CELLS.check(len(values) + len(span))
                values.extend(span)
                continue
            if values and re.fullmatch("0[0-9]{2}", part):
                self.fail(
                    f"commas separate values, so write {shorten(value)} without a thousands comma", param, ctx
                )
            try:
                values.append(self._item(part))
            except ValueError:
                expected = (
                    "a whole number or a range such as 1-10" if self._item in (int, _rank) else "a number"
                )
                self.fail(f"{shorten(part)!r} is not {expected}", param, ctx)
        return values


def stacked(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _rank(text: str) -> int | str:
    """A number, or `n` or `n-1` as it stands."""
    return text if re.fullmatch("n(?: ?[-−–] ?[0-9]{1,9})?", text) else int(text)


def key_options(keys: str) -> Decorator:
    items: dict[str, Callable[[str], Any]] = {"p": str} | dict.fromkeys("rsq", _rank)
    return stacked(
        *(click.option(f"--{key}", type=Values(items.get(key, int)), help=_KEY_HELP[key]) for key in keys)
    )


def format_option(*formats: str) -> Decorator:
    return click.option(
        "--format", type=click.Choice(formats), help=f"[default: {formats[0]}, or by the name in -o]"
    )


def _lift_limits(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        ctx.with_resource(limits.lift_limits())


def _writable(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is None or path == "-":
        return None
    check_writable(path)
    return path


def _list_laws(ctx: click.Context, _: click.Parameter, name: str | None) -> str | None:
    if name == "list":
        ctx.invoke(dists)
        ctx.exit()
    return name


_law_options = stacked(
    click.option(
        "--dist",
        metavar="NAME",
        is_eager=True,
        callback=_list_laws,
        help="The law, or `list` to see them all.  [default: xlindley]",
    ),
    click.option(
        "--set",
        "settings",
        metavar="NAME=VALUE",
        multiple=True,
        help="A parameter of the law, such as b=1/2. Repeat it for several.",
    ),
    click.option("--psi", metavar="VALUE", help="Short for --set psi=VALUE."),
    click.option("--alpha", metavar="VALUE", help="Short for --set alpha=VALUE."),
    click.option("--shape", metavar="VALUE", help="Short for --set shape=VALUE."),
    click.option("--cdf", metavar="TEXT", help='A law of your own, in x and any parameters: "1-(1+x^c)^-d".'),
    click.option("--pdf", metavar="TEXT", help="The same by its density, which need not be normalised."),
    click.option("--support", metavar="A,B", help="The range of x in --cdf or --pdf.  [default: 0,inf]"),
)
common_options = stacked(
    click.option(
        "-o", "--output", metavar="FILE", callback=_writable, help="Write here, not to standard output."
    ),
    click.option(
        "--no-limits",
        is_flag=True,
        is_eager=True,
        expose_value=False,
        callback=_lift_limits,
        help="Allow work of any size.",
    ),
)
location_option = click.option(
    "--location", metavar="NUMBER", help="A known location, so that only the scale is estimated."
)
trim_option = click.option(
    "--trim", metavar="LOW,HIGH", help="The lowest and highest values that l_moment leaves out: 1,1."
)
data_option = click.option(
    "--data", metavar="FILE", help="Failures behind estimates such as blue_scale.  [default: the bearings]"
)
file_options = stacked(
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where it is unclear."),
    click.option("--encoding", metavar="NAME", help="The text encoding, where it is unclear."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
)


def _parameters(settings: Iterable[str], short: dict[str, str | None]) -> dict[str, list[Any]]:
    """The values of each parameter, from --set and the options that are short for it."""
    pairs = [(name, text) for name, text in short.items() if text is not None]
    for setting in (part for text in settings for part in re.split("[,;](?=[^,;=]*=)", text)):
        name, _, text = map(str.strip, setting.partition("="))
        if not name or not text or ":" in setting:
            raise ValueError(f"--set takes a name and its value, as in --set b=1/2, not {shorten(setting)!r}")
        pairs.append((in_words(name), text))
    found = {}
    for name, text in pairs:
        if name in found:
            raise ValueError(f"{shorten(name)} is given twice")
        found[name] = Values(str).convert(text, None, None)
    return found


def dist_options(default: str | None = DEFAULT_DIST, several: bool = False) -> Decorator:
    """The options that name a law and its parameters, which reach the command as the one argument `dist`.

    With `several`, a parameter may have a list of values, and the lists reach it as `parameters`.
    """

    def decorate(command: Callable[..., None]) -> Any:
        @functools.wraps(command)
        def with_one_name(settings: tuple[str, ...], **others: Any) -> None:
            dist = law_named({key: others.pop(key) for key in ("dist", "cdf", "pdf", "support")}, "--")
            dist = default if dist is None else dist
            lists = _parameters(settings, {name: others.pop(name) for name in ("psi", "alpha", "shape")})
            for name, values in list(lists.items()):
                if not several and len(values) > 1:
                    raise ValueError(f"this command takes one value of {shorten(name)}")
                # Tables have alpha and shape in a named law's name, so a report need not repeat them.
                is_in_name = dist and "=" not in dist and len(values) == 1 and name in ("alpha", "shape")
                if is_in_name or not several:
                    dist = f"{dist}:{name}={lists.pop(name)[0]}"
            command(dist=dist, **others, **({"parameters": lists} if several else {}))

        return _law_options(with_one_name)

    return decorate


def scheme_options(several: bool = False) -> Decorator:
    """They reach the command as `schemes`, a list of labels for `scheme_named`, and a list `ranks`.

    Each list is empty where nothing is given, and has more than one entry only if `several` may be.
    """
    again = " Repeat it for several." * several
    declared = stacked(
        click.option(
            "--removals",
            metavar="LIST",
            multiple=True,
            help=f'Units withdrawn at each failure: "0,0,3,0*4,5".{again}',
        ),
        click.option(
            "--ranks", metavar="LIST", multiple=True, help=f"The ranks that are observed: 2-9.{again}"
        ),
        click.option("--records", is_flag=True, help="Upper records, in place of order statistics."),
        click.option("--lower-records", is_flag=True, help="Lower records."),
        click.option(
            "--record-k", type=click.IntRange(1, 10**9 - 1), metavar="K", help="The k of k-records."
        ),
    )

    def decorate(command: Callable[..., None]) -> Any:
        @functools.wraps(command)
        def with_labels(ranks: tuple[str, ...], **others: Any) -> None:
            given = {name: others.pop(name) for name in ("removals", "records", "lower_records", "record_k")}
            if not several and max(len(given["removals"]), len(ranks)) > 1:
                raise ValueError("this command takes --removals and --ranks once")
            records = records_named(given, "--")
            command(schemes=[records] if records else list(given["removals"]), ranks=list(ranks), **others)

        return declared(with_labels)

    return decorate


def sizes(n: list[int] | None, labels: list[str]) -> list[Any] | None:
    """What --n and the scheme options mean together: a list of sizes or of schemes."""
    from xlsym.schemes.scheme import scheme_named

    if not labels:
        return n
    if labels[0].endswith("records"):
        if not n:
            raise ValueError("give the number of records with --n")
        return [scheme_named(labels[0], count) for count in n]
    schemes = [scheme_named(label, None) for label in labels]
    for scheme in schemes:
        if n and scheme.n not in n:
            scheme_named(scheme.label, n[0])  # names the contradiction
    return schemes


def read_failures(data: str | None) -> tuple[float, ...] | None:
    """Those in the file of --data."""
    import xlsym

    return None if data is None else xlsym.read_sample(data).times
