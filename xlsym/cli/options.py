"""Options that the commands share. Those that belong together reach a command as one argument."""

import functools
import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from xlsym._support import limits
from xlsym._support.text import as_float, shorten
from xlsym.cli.dists import dists
from xlsym.cli.output import Output, chosen_format
from xlsym.distributions.parameter_names import in_words
from xlsym.files.writing import check_writable
from xlsym.tables.cell import DEFAULT_DIST
from xlsym.tables.flags import law_named, records_named

if TYPE_CHECKING:
    from xlsym.schemes.scheme import Scheme

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

_RANGE = re.compile(r"([0-9]{1,18}) *(?:-|–|\.\.) *([0-9]{1,18})")
_SHORT_PARAMETERS = ("psi", "alpha", "shape")
_KEY_HELP = {
    "m": "Censored units, or values of a scheme yet to come.  [default: 0; 1 for predictions]",
    "r": "Ranks, such as 1-3,n-1,n, or the orders of L-moments.",
    "s": "Second ranks, for cov and the like.",
    "q": "Ranks to predict.",
    "k": "Powers of X(r) in moment and product_moment.  [default: 1]",
    "l": "Powers of X(s) in product_moment.  [default: 1]",
    "p": "Probabilities of quantiles.  [default: 0.025,0.05,0.95,0.975]",
}


def number(text: str) -> float:
    """A float that keeps every digit typed."""
    nearest = float(text)
    return as_float(Decimal(text)) if nearest and math.isfinite(nearest) else nearest


def _rank(text: str) -> int | str:
    """A whole number, or the text itself for `n` and `n-1`."""
    return text if re.fullmatch("n(?: ?[-−–] ?[0-9]{1,9})?", text) else int(text)


class Values(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """Values and whole-number ranges, joined by commas: `1-5,10`. `item` reads one value."""

    name = "list"

    def __init__(self, item: Callable[[str], object] = int) -> None:
        self._item = item

    def convert(self, value: str, param: click.Parameter | None, ctx: click.Context | None) -> list[object]:
        values: list[object] = []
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
                is_whole = self._item in (int, _rank)
                expected = "a whole number or a range such as 1-10" if is_whole else "a number"
                self.fail(f"{shorten(part)!r} is not {expected}", param, ctx)
        return values


def stacked(*decorators: Decorator) -> Decorator:
    """One decorator for several, which --help lists in this order."""

    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _gathered(gather: Callable[[dict[str, object]], None], *options: Decorator) -> Decorator:
    """The options, whose arguments `gather` replaces with fewer before the command gets them."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_fewer(**arguments: object) -> None:
            gather(arguments)
            command(**arguments)

        return stacked(*options)(with_fewer)

    return decorate


def key_options(keys: str) -> Decorator:
    items: dict[str, Callable[[str], object]] = {"p": str} | dict.fromkeys("rsq", _rank)
    return stacked(
        *(click.option(f"--{key}", type=Values(items.get(key, int)), help=_KEY_HELP[key]) for key in keys)
    )


location_option = click.option(
    "--location", metavar="NUMBER", help="A known location, so that only the scale is estimated."
)
trim_option = click.option(
    "--trim", metavar="LOW,HIGH", help="How many of the lowest and highest values an L-moment leaves out."
)
data_option = click.option(
    "--data", metavar="FILE", help="Failures behind estimates such as blue_scale.  [default: the bearings]"
)
file_options = stacked(
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where it is unclear."),
    click.option("--encoding", metavar="NAME", help="The text encoding, where it is unclear."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
)


def read_failures(data: str | None) -> tuple[float, ...] | None:
    """The failures in the file of --data."""
    import xlsym

    return None if data is None else xlsym.read_sample(data).times


def _lift_limits(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        ctx.with_resource(limits.lift_limits())


def _writable(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is None or path == "-":
        return None
    check_writable(path)
    return path


def output_options(*formats: str) -> Decorator:
    """--format and -o, which reach the command as an `Output` named `output`; and --no-limits."""

    def gather(arguments: dict[str, Any]) -> None:
        path = arguments["output"]
        arguments["output"] = Output(path, arguments.pop("format") or chosen_format(path, formats))

    return _gathered(
        gather,
        click.option("--format", type=click.Choice(formats), help="[default: by the suffix in -o, or text]"),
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


def _list_laws(ctx: click.Context, _: click.Parameter, name: str | None) -> str | None:
    if name == "list":
        ctx.invoke(dists)
        ctx.exit()
    return name


def _parameters(settings: Iterable[str], short: dict[str, str | None]) -> dict[str, list[object]]:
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

    def gather(arguments: dict[str, Any]) -> None:
        dist = law_named({name: arguments.pop(name) for name in ("dist", "cdf", "pdf", "support")}, "--")
        dist = default if dist is None else dist
        lists = _parameters(arguments.pop("set"), {name: arguments.pop(name) for name in _SHORT_PARAMETERS})
        for name, values in list(lists.items()):
            if not several and len(values) > 1:
                raise ValueError(f"this command takes one value of {shorten(name)}")
            # Tables have alpha and shape in a named law's name, so a report need not repeat them.
            is_in_name = dist and "=" not in dist and len(values) == 1 and name in ("alpha", "shape")
            if is_in_name or not several:
                dist = f"{dist}:{name}={lists.pop(name)[0]}"
        arguments |= {"dist": dist, "parameters": lists} if several else {"dist": dist}

    shown_default = default or f"the one that the file names, or {DEFAULT_DIST}"
    return _gathered(
        gather,
        click.option(
            "--dist",
            metavar="NAME",
            is_eager=True,
            callback=_list_laws,
            help=f"The law, or `list` to see them all.  [default: {shown_default}]",
        ),
        click.option(
            "--set",
            metavar="NAME=VALUE",
            multiple=True,
            help=f"A parameter of the law, such as b=1/2{' or a=1,2' * several}. Repeat it for several.",
        ),
        *(
            click.option(f"--{x}", metavar="VALUE", help=f"Short for --set {x}=VALUE.")
            for x in _SHORT_PARAMETERS
        ),
        click.option(
            "--cdf", metavar="TEXT", help='A law of your own, in x and any parameters: "1-(1+x^c)^-d".'
        ),
        click.option("--pdf", metavar="TEXT", help="The same by its density, which need not be normalised."),
        click.option("--support", metavar="A,B", help="The range of x in --cdf or --pdf.  [default: 0,inf]"),
    )


class Schemes(NamedTuple):
    """What the scheme options say: labels for `scheme_named`, and sets of observed ranks, if any."""

    labels: tuple[str, ...]
    ranks: tuple[str, ...]

    def sized(self, n: list[int] | None) -> "list[int] | list[Scheme] | None":
        """What these and --n mean together: a list of sizes or of schemes."""
        from xlsym.schemes.scheme import scheme_named

        if not self.labels:
            return n
        if self.labels[0].endswith("records"):
            if not n:
                raise ValueError("give the number of records with --n")
            return [scheme_named(self.labels[0], count) for count in n]
        schemes = [scheme_named(label, None) for label in self.labels]
        for scheme in schemes:
            if n and scheme.n not in n:
                scheme_named(scheme.label, n[0])  # raises the error that names the contradiction
        return schemes


def scheme_options(several: bool = False) -> Decorator:
    """The options of a scheme, which reach the command as `schemes`. With `several`, some may be repeated."""

    def gather(arguments: dict[str, Any]) -> None:
        given = {name: arguments.pop(name) for name in ("removals", "records", "lower_records", "record_k")}
        removals, ranks = given["removals"], arguments.pop("ranks")
        if not several and max(len(removals), len(ranks)) > 1:
            raise ValueError("this command takes --removals and --ranks once")
        records = records_named(given, "--")
        arguments["schemes"] = Schemes((records,) if records else removals, ranks)

    again = " Repeat it for several." * several
    return _gathered(
        gather,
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
            "--record-k",
            type=click.IntRange(1, 10**9 - 1),
            metavar="K",
            help="The k of k-records, upper unless --lower-records is given.",
        ),
    )
