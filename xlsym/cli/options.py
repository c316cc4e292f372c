"""Options and output that the commands share."""

import functools
import math
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

import click

from xlsym._support import limits
from xlsym._support.text import as_float, shorten
from xlsym.cli.dists import dists
from xlsym.files.writing import check_writable
from xlsym.tables.cell import DEFAULT_DIST

Decorator = Callable[[Any], Any]

_RANGE = re.compile(r"([0-9]{1,18}) *(?:-|–|\.\.) *([0-9]{1,18})")
_KEY_HELP = {
    "m": "Censored units.",
    "r": "Ranks.",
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
                expected = "a whole number or a range such as 1-10" if self._item is int else "a number"
                self.fail(f"{shorten(part)!r} is not {expected}", param, ctx)
        return values


def stacked(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def key_options(keys: str) -> Decorator:
    return stacked(
        *(
            click.option(f"--{key}", type=Values(str if key == "p" else int), help=_KEY_HELP[key])
            for key in keys
        )
    )


def format_option(*formats: str) -> Decorator:
    return click.option(
        "--format", type=click.Choice(formats), help=f"[default: {formats[0]}, or by the name in -o]"
    )


def _lift_limits(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        ctx.with_resource(limits.lift_limits())


def _writable(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path not in (None, "-"):
        check_writable(path or "")
    return None if path == "-" else path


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
    click.option("--alpha", metavar="NUMBER", help="For quasilindley and twoparameterlindley."),
    click.option("--shape", metavar="INTEGER", help="For erlang."),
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
data_option = click.option(
    "--data", metavar="FILE", help="Failures behind estimates such as blue_scale.  [default: the bearings]"
)
file_options = stacked(
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, where it is unclear."),
    click.option("--encoding", metavar="NAME", help="The text encoding, where it is unclear."),
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
)


def _dist_name(dist: str | None, alpha: str | None, shape: str | None) -> str | None:
    """The three law options as one name, such as `erlang:shape=3`."""
    settings = [
        f":{name}={value}" for name, value in (("alpha", alpha), ("shape", shape)) if value is not None
    ]
    if settings and (dist is None or ":" in dist or len(settings) > 1):
        raise ValueError("--alpha or --shape goes with a --dist that takes it, and is given once")
    return None if dist is None else dist + "".join(settings)


def dist_options(default: str | None = DEFAULT_DIST) -> Decorator:
    """--dist, --alpha and --shape, which reach the command as the one argument `dist`."""

    def decorate(command: Callable[..., None]) -> Any:
        @functools.wraps(command)
        def with_one_name(dist: str | None, alpha: str | None, shape: str | None, **others: Any) -> None:
            command(dist=_dist_name(dist, alpha, shape) or default, **others)

        return _law_options(with_one_name)

    return decorate


def read_failures(data: str | None) -> tuple[float, ...] | None:
    """Those in the file of --data."""
    import xlsym

    return None if data is None else xlsym.read_sample(data).times
