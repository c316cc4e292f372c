"""Tables laid out as a matrix: the corner heading, and the triangle that short rows fill."""

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

from xlsym.tables.reading.labels import assignments, key_named
from xlsym.tables.reading.line import Line, is_value

Shape = Callable[[int, int], bool]
"""Whether a value is printed, given its r and its s or n."""

TRIANGLES: tuple[Shape, ...] = (operator.le, operator.ge, operator.lt, operator.gt)
HALVES: tuple[Shape, ...] = (lambda r, n: 2 * r <= n + 1, lambda r, n: 2 * r <= n)
"""The ranks that the table of a symmetric law needs, with and without the middle one."""
_CORNER = re.compile(r"(.{1,20}?) ?[\\/∖⧵╲]{1,2} ?(.{1,20})")


def corner_keys(label: str) -> tuple[str, str] | None:
    r"""The keys of the rows and of the columns, for a heading such as `r\s` or `n/r`."""
    match = _CORNER.fullmatch(label)
    down, across = (key_named(match[1]), key_named(match[2])) if match else (None, None)
    return (down, across) if down and across else None


def without_corner(line: Line) -> Line:
    r"""The header `r s=1 s=2` for `r\s 1 2`. Any other line stays as it is."""
    place = next((i for i, cell in enumerate(line.cells) if cell and not key_named(cell)), None)
    if place is None:
        return line
    # Spaces cut "r \ s" into three cells.
    cut = line.packed and place > 0 and len(line.cells[place]) == 1
    start, stop = (place - 1, place + 2) if cut else (place, place + 1)
    keys = corner_keys("".join(line.cells[start:stop]))
    if keys is None:
        return line
    down, across = keys

    def spelled(cells: Sequence[str]) -> tuple[str, ...]:
        labels = (f"{across}={cell}" if is_value(cell.removesuffix("%")) else cell for cell in cells[stop:])
        return (*cells[:start], down, *labels)

    header = replace(line, cells=spelled(line.cells), stored=line.stored and spelled(line.stored))
    return header if any(across in assignments(cell) for cell in header.cells[start + 1 :]) else line
