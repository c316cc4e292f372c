"""Notes on what was assumed about a table, and on why it may be wrong throughout."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from xlsym.tables.audit import Finding
from xlsym.tables.cell import Cell
from xlsym.tables.quantities import QUANTITIES
from xlsym.tables.spec import Request
from xlsym.tables.verdicts import Replications

# So large a share of wrong cells, and so many, are put down to one cause rather than to slips.
SUSPECT_SHARE, _FEWEST_SUSPECT = 0.8, 3
_FEWEST_SHARED_DIGITS = 3  # another law or key would hardly agree in as many, cell after cell
_DOUBLE_DIGITS = 15  # that every double holds


def assumptions(cells: Sequence[Cell], request: Request, samples: Replications) -> Iterator[str]:
    """A note for each default that the verdicts on these cells rest on."""
    kinds = {QUANTITIES[cell.quantity].kind for cell in cells}
    if request.dist is None and any(cell.dist is None for cell in cells):
        yield "The law is taken to be XLindley; --dist names another."
    if "sample" in kinds and request.data is None:
        yield "Estimates are taken to be from the paper's bearings; --data gives other failures."
    for kind, what, count in (
        ("pivot", "Quantiles", samples.quantiles),
        ("study", "Averages", samples.averages),
    ):
        if kind in kinds:
            how = f"simulated from {count:,} samples" if count else "computed, digit by digit"
            yield f"{what} are judged as {how}; --replications changes that."


def likely_causes(findings: Sequence[Finding]) -> Iterator[str]:
    """A note on the likely cause, if nearly all of a table is wrong, or nearly all of one quantity."""
    differing = [finding for finding in findings if finding.verdict != "ok"]
    if differing and all(map(_is_nearest_double, differing)):
        yield "The cells that differ are the nearest doubles, printed with more digits than a double holds."
        return
    if _is_mostly_wrong(findings):
        yield _cause(findings, "", "")
        return
    for name in dict.fromkeys(finding.cell.quantity for finding in findings):
        if _is_mostly_wrong(part := [finding for finding in findings if finding.cell.quantity == name]):
            other = "the excess, which is 3 less" if name == "kurtosis" else f"another definition of {name}"
            yield _cause(part, f" of {name}", f", or {other}")


def _is_nearest_double(finding: Finding) -> bool:
    is_long = (finding.correct_digits or 0) >= _DOUBLE_DIGITS
    return is_long and float(Decimal(finding.cell.text)) == float(Decimal(finding.value))


def _is_mostly_wrong(part: Sequence[Finding]) -> bool:
    return sum(x.verdict == "wrong" for x in part) >= max(_FEWEST_SUSPECT, SUSPECT_SHARE * len(part))


def _cause(part: Sequence[Finding], which: str, other: str) -> str:
    """The note on these cells. `which` says what they are of, and `other` adds one more possible cause."""
    digits = sorted(x.correct_digits or 0 for x in part if x.verdict == "wrong")
    # A few slips among the rest do not change the cause.
    shared = digits[int((1 - SUSPECT_SHARE) * len(digits) / 2)]
    if shared >= _FEWEST_SHARED_DIGITS:
        return (
            f"The cells{which} agree to {shared} digits, and are printed with more; "
            "--tolerance admits an error that the source states."
        )
    return (
        f"Nearly every cell{which} is wrong, so the likely cause is the law (--dist), the scheme or a key, "
        f"such as --psi or --location{other}."
    )
