"""A life test as a fit sees it: the failures, and where the other units went."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Self

from xlsym._support.arguments import as_written, whole_number
from xlsym._support.text import shorten
from xlsym.samples.sample import Censored
from xlsym.schemes.notation import ranks_text
from xlsym.schemes.ranks import Ranks, checked_ranks
from xlsym.schemes.scheme import Progressive, Records, Scheme


@dataclass(frozen=True)
class Data:
    """`times` are the values at these `ranks` of a `scheme`. Without a scheme, `censored` holds the rest."""

    times: tuple[float, ...]
    n: int
    scheme: Scheme | None
    ranks: Ranks
    censored: tuple[Censored, ...] = ()
    warnings: tuple[str, ...] = ()
    label: str = ""
    was_cut_short: bool = False
    first_line: int | None = None

    @cached_property
    def exact_times(self) -> tuple[Fraction, ...]:
        return tuple(as_written("times", time) for time in self.times)

    @cached_property
    def gaps(self) -> tuple[float, ...]:
        """The differences of consecutive times, each rounded once."""
        return tuple(float(later - earlier) for earlier, later in pairwise(self.exact_times))

    @property
    def survivors(self) -> int:
        if self.scheme is None:
            return sum(units for _, high, units in self.censored if high == float("inf"))
        return self.n - self.ranks[-1]

    @property
    def is_coarse(self) -> bool:
        """Whether some lives are left- or interval-censored, other than by rank."""
        return any(row.high < float("inf") for row in self.censored)

    @property
    def falls(self) -> bool:
        """Whether the times are lower records, which come in falling order."""
        return self.scheme is not None and self.scheme.lower

    @property
    def has_records(self) -> bool:
        return isinstance(self.scheme, Records)

    def run_on(self, rank: int = 0) -> Self:
        """The data with something to predict: the units left at the last failure, or records to `rank`."""
        scheme, is_over = self.scheme, self.scheme is not None and self.ranks[-1] == self.scheme.size
        if isinstance(scheme, Records):
            return replace(self, scheme=Records(max(scheme.size + is_over, rank), scheme.k, scheme.lower))
        if isinstance(scheme, Progressive) and (is_over or not any(scheme.removals[:-1])):
            return replace(self, scheme=scheme.run_to_the_end())
        return self

    def hiding(self, m: int | None) -> Self:
        """The data with the scheme's last `m` values yet to come."""
        if m is None:
            return self
        if self.scheme is None:
            raise ValueError("--m needs a Type-II or progressive test or records, not survivors at any time")
        size = self.scheme.size
        least, most = size - self.ranks[-1], size - self.ranks[:2][-1]
        if not least <= m <= most:
            unseen = f"; it counts the {least} that are unseen already" * bool(least)
            raise ValueError(f"--m must be from {least} to {most} for these data, not {m}{unseen}")
        kept = [rank for rank in self.ranks if rank <= size - whole_number("m", m, 0)]
        return replace(self, times=self.times[: len(kept)], ranks=checked_ranks(kept, size))

    def __str__(self) -> str:
        count, scheme = len(self.times), self.scheme
        if isinstance(scheme, Records):
            return f"{count} {'lower' if scheme.lower else 'upper'} {f'{scheme.k}-' * (scheme.k > 1)}records"
        seen = f"{count} failure{'s' * (count != 1)} among {self.n} units"
        if scheme is None:
            left = sum(units for low, _, units in self.censored if low == -float("inf"))
            kinds = {
                "right": self.survivors,
                "left": left,
                "interval": self.n - count - self.survivors - left,
            }
            seen = seen if count else f"{self.n} units"
            return ", ".join([seen, *(f"{units} {kind}-censored" for kind, units in kinds.items() if units)])
        if isinstance(scheme, Progressive):
            at_risk = scheme.at_risk(count)
            removals = [now - then - 1 for now, then in zip(at_risk, [*at_risk[1:], 0], strict=True)]
            return f"{seen}, progressively censored with removals {shorten(Progressive(removals).label, 60)}"
        if self.ranks[-1] > count:
            return f"{seen}, at ranks {shorten(ranks_text(self.ranks), 60)}"
        return f"{seen}, {self.survivors} censored"
