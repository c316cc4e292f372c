"""The distribution of a linear form in the values of any law.

A form in one or two values goes to `two_ranks`. One in more is first taken to be nearly normal, so that its
characteristic function dies out quickly: one walk along the ranks gives that at many frequencies at once, and
Gil-Pelaez's formula inverts it by the midpoint rule. Where that fails, `panels` takes over. A uniform sample
has a method of its own.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from xlsym._support import limits
from xlsym._support.arguments import Array, Floats
from xlsym._support.memo import Memo
from xlsym.collocation.mesh import COARSE, FINE, Fineness
from xlsym.collocation.walk import Walk
from xlsym.distributions.law import Law, has_formula, in_floats, survey_of
from xlsym.linear.sampling import random_hazards
from xlsym.moments.chain.recursion import Recursion
from xlsym.pivots.forms import Accuracy, Event, Forms, RoughPlace, Tails
from xlsym.pivots.laplace import ChainEvent, ChainForms
from xlsym.pivots.panels import NestedIntegrals, PanelEvent
from xlsym.pivots.two_ranks import PairForm
from xlsym.quadrature.function import VARIABLE
from xlsym.schemes.ranks import Ranks, first
from xlsym.schemes.scheme import Complete, Scheme

# Random samples give a search its start, and the midpoint rule its step. A rough spread does for both.
_SAMPLED_VALUES, _LEAST_SAMPLES, _MOST_SAMPLES = 200_000, 300, 10_000
_GOAL = 1e-10  # the error of a probability: well under what 6 digits of a quantile need
_FREQUENCIES = 32  # in one batch, which takes one walk; about what a normal form needs
_BATCHES_PER_REACH = 0.3  # a longer reach shortens the step, so it gets more before the panels take over
_REACHES = (9.0, 20.0, 45.0)  # in standard deviations: how far the form's mass is taken to extend
# A probability needs less of the tails than a moment does.
_MESHES = FINE._replace(width=1.7, level=30.0), COARSE._replace(width=2.1, level=27.0)


class _ValueForm(NamedTuple):
    """The sum of these coefficients, none of them 0, times the values at these ranks."""

    ranks: tuple[int, ...]
    coefficients: Floats
    draws: Floats  # of the form itself, at random


def _transform(walk: Walk, form: _ValueForm, frequencies: Floats) -> Array:
    """E[exp(i s (form - its mean))] at evenly spaced frequencies s."""
    places, mesh = walk.places(form.ranks), walk.mesh
    coefficients = dict(zip(places.tolist(), form.coefficients.tolist(), strict=True))
    columns, moves = walk.density(places[0])[..., None].astype(complex), walk.moves(places[0], keep=True)
    for i in range(places[0], places[-1] + 1):
        if i > places[0]:
            columns = next(moves)(columns.view(float)).view(complex)
        if i in coefficients:
            phases = 1j * coefficients[i] * (mesh.values[mesh.window(i), :, None] - walk.means[i])
            factors = np.repeat(np.exp(phases * (frequencies[1] - frequencies[0])), len(frequencies), axis=2)
            factors[..., :1] = np.exp(phases * frequencies[0])
            columns = columns * np.cumprod(factors, axis=2)
    return np.tensordot(mesh.weights[mesh.window(places[-1])], columns, 2)


def _by_midpoint_rule(walk: Walk, form: _ValueForm, x: float, reach: float) -> tuple[float, float] | None:
    """P(form <= x) and the transform's size at the last frequencies, or None if it dies out too slowly.

    Mass beyond the reach is aliased, which only a second run with another reach can show.
    """
    offset = x - form.coefficients @ walk.means[walk.places(form.ranks)]
    step, total = 2 * math.pi / (abs(offset) + reach * form.draws.std()), 0.0
    most = math.ceil(_BATCHES_PER_REACH * reach)
    for batch in range(most):
        counts = np.arange(_FREQUENCIES) + batch * _FREQUENCIES + 0.5
        values = _transform(walk, form, counts * step)
        total += float(((values * np.exp(-1j * counts * step * offset)).imag / counts).sum())
        if (rest := float(np.abs(values[-4:]).max())) < _GOAL:
            return 0.5 - total / math.pi, rest
        # A normal form's log transform falls as the frequency squared. Give up if this one lags behind the
        # normal form that would meet the goal in the last batch.
        if not rest < _GOAL ** (((batch + 1) / most) ** 2):
            break
    return None


class _LawEvent:
    """The event form <= x. It remembers the method and the reach that served, for events close to it."""

    def __init__(
        self, forms: "LawForms", form: _ValueForm, x: float, on_panels: Callable[[], PanelEvent]
    ) -> None:
        self._forms, self._form, self._x, self._on_panels = forms, form, x, on_panels
        self.reach: float = _REACHES[0]
        self.panels: PanelEvent | None = None  # set where the midpoint rule has failed

    def guess(self) -> Tails:
        below = float(np.mean(self._form.draws <= self._x))
        return Tails(below, 1 - below, math.inf)

    def probability(self, careful: bool = True, like: Self | None = None, tolerance: float = 0.0) -> Tails:
        if len(self._form.ranks) <= 2:
            return self._of_few(careful)
        if not (like and like.panels) and (tails := self._of_many(careful, like)):
            return tails
        self.panels = self._on_panels()
        return self.panels.probability(careful, like.panels if like else None)

    def _of_few(self, careful: bool) -> Tails:
        ranks, coefficients, _ = self._form
        if not ranks:
            return Tails(float(self._x >= 0), float(self._x < 0), 0.0)
        if len(ranks) == 1:
            return self._forms.pair(0, ranks[0]).of_one(coefficients[0], self._x)  # 0: no earlier value
        pair, (earlier, later) = self._forms.pair(*ranks), coefficients
        fine = pair.of_two(self._forms.walk(ranks[:1], FINE), earlier, later, self._x)
        if not careful:
            return fine
        coarse = pair.of_two(self._forms.walk(ranks[:1], COARSE), earlier, later, self._x)
        change = abs(min(coarse.below, coarse.above) - min(fine.below, fine.above))  # in the smaller tail
        return fine._replace(error=fine.error + change)

    def _of_many(self, careful: bool, like: Self | None) -> Tails | None:
        """The chance by the midpoint rule, or None if that does not converge.

        The error is the change on another mesh and with another step, plus the frequencies left out.
        """
        fine, coarse = (self._forms.walk(self._form.ranks, fineness) for fineness in _MESHES)
        for self.reach in [reach for reach in _REACHES if not like or reach >= like.reach]:
            if not (rough := _by_midpoint_rule(coarse, self._form, self._x, self.reach)):
                return None
            below, rest = rough
            if careful:
                if not (better := _by_midpoint_rule(fine, self._form, self._x, 1.2 * self.reach)):
                    continue
                below, rest = better[0], rest + (better[1] + abs(better[0] - below))
            if rest < 10 * _GOAL:
                is_noise = min(below, 1 - below) < rest + _GOAL / 10
                below = float(round(below)) if is_noise else below
                return Tails(below, 1 - below, rest + _GOAL / 10 if careful else 0.0)
        return None


class LawForms(Forms):
    """For any law. With `ranks`, coefficients apply to the steps between those, not to all spacings."""

    accuracy = Accuracy(
        digits=6,
        least_digits=3,
        probability=1e-6,
        negligible=1e-8,
        rough_noise=1e-5,
        full_tolerance=1e-9,
        bound_tolerance=1e-8,
    )

    def __init__(self, law: Law, scheme: Scheme, ranks: Ranks | None = None) -> None:
        self._law, self._scheme, self._ranks = law, scheme, ranks
        self._floats, self._memo = in_floats(law), Memo(24)

    def walk(self, ranks: Ranks, fineness: Fineness) -> Walk:
        def create() -> Walk:
            curve = self._floats.curve(self._scheme.lower)
            return Walk(curve, self._scheme, dict.fromkeys(ranks, 0), fineness)

        return self._memo.get((tuple(ranks), fineness), create)

    def pair(self, r: int, s: int) -> PairForm:
        return self._memo.get((r, s), lambda: PairForm(self._floats, self._scheme, r, s))

    def _integrals(self, count: int) -> NestedIntegrals:
        def create() -> NestedIntegrals:
            return NestedIntegrals(self._law, self._scheme, self._random_steps(first(count)))

        return self._memo.get(("integrals", count), create)

    def _first_ranks(self, count: int) -> Ranks:
        return self._ranks[:count] if self._ranks else first(count)

    def _random_steps(self, ranks: Ranks) -> Floats:
        """A row for each random sample: its value at the first of these ranks, and its steps to the rest."""

        def draw() -> Floats:
            rng, chosen = np.random.default_rng(0), np.array(ranks)
            size = min(max(_SAMPLED_VALUES // len(ranks), _LEAST_SAMPLES), _MOST_SAMPLES)
            if isinstance(self._scheme, Complete):
                kept = rng.beta(self._scheme.n + 1 - chosen, np.diff(chosen, prepend=0), (size, len(ranks)))
                hazards = np.cumsum(-np.log(kept), axis=1)
            else:
                hazards = random_hazards(self._scheme, ranks[-1], size, rng)[:, chosen - 1]
            mesh = self.walk(ranks, _MESHES[1]).mesh
            return np.asarray(np.diff(np.interp(hazards, mesh.h.ravel(), mesh.values.ravel()), prepend=0))

        return self._memo.get(("steps", *ranks), draw)

    def _on_all_spacings(self, coefficients: Floats) -> Floats:
        if not self._ranks:
            return coefficients
        ranks = self._first_ranks(len(coefficients))
        limits.FLOAT_RANK.check(ranks[-1])
        return np.repeat(coefficients, np.diff(ranks, prepend=0))

    def event(self, coefficients: Floats, x: float) -> Event:
        # The coefficients are of the steps, and a `_ValueForm` has those of the values.
        ranks, of_values = self._first_ranks(len(coefficients)), coefficients - np.append(coefficients[1:], 0)
        used, draws = of_values != 0, self._random_steps(ranks) @ coefficients
        form = _ValueForm(tuple(np.array(ranks)[used].tolist()), of_values[used], draws)

        def on_panels() -> PanelEvent:
            limits.PANEL_RANKS.check(ranks[-1])
            return PanelEvent(self._integrals(ranks[-1]), self._on_all_spacings(coefficients), x)

        return _LawEvent(self, form, x, on_panels)

    def outline(self, numerator: Floats, denominator: Floats | None, offset: float) -> RoughPlace:
        steps = self._random_steps(self._first_ranks(len(numerator)))
        values = steps @ numerator - offset
        if denominator is not None:
            with np.errstate(all="ignore"):
                values = np.nan_to_num(values / (steps @ denominator))
        low, middle, high = np.quantile(values, [0.16, 0.5, 0.84]).tolist()
        # The numerator cannot be negative if its first term is not at either end of the support, and each
        # later step is counted in the direction that the values move.
        at_ends = numerator[0] * np.array(self._law.support if numerator[0] else [])
        signs = np.append(at_ends, numerator[1:] * (-1 if self._scheme.lower else 1))
        if offset == 0 and low > 0 and (signs >= 0).all():
            return RoughPlace(middle, middle * math.log(high / low) / 2, is_positive=True)
        return RoughPlace(middle, (high - low) / 2, is_positive=False)

    def moments(self, coefficients: Floats, order: int) -> Floats:
        """E[form**i], to the few digits of a standard error. The caller sees to it that they exist."""
        on_spacings = self._on_all_spacings(coefficients)
        return self._integrals(len(on_spacings)).moments(on_spacings, order)


class UniformForms(LawForms):
    """For a uniform sample, whose spacings are exponentials over their sum, so that the chain serves.

    The transform of the form itself would oscillate for ever.
    """

    accuracy = ChainForms.accuracy

    def event(self, coefficients: Floats, x: float) -> Event:
        (low, high), count = self._law.support, self._scheme.n + 1
        coefficients = self._on_all_spacings(coefficients)
        weights = np.pad(coefficients, (0, count - len(coefficients))) * (high - low)
        weights = weights - (x - coefficients[0] * low)
        recursion = self._memo.get("chain", lambda: Recursion(np.ones(1), [1] * count))
        return ChainEvent(recursion, weights / np.abs(weights).max(), 0.0)


def law_forms(law: Law, scheme: Scheme, ranks: Ranks | None = None) -> LawForms:
    """The `Forms` of any law at location 0 and scale 1. `ChainForms` is better where it applies."""
    is_sample = scheme.at_risk_before(scheme.size) == scheme.n - scheme.size + 1 and not scheme.replaces
    is_uniform = is_sample and scheme.n <= limits.FLOAT_MATRIX.most and _is_flat(law)
    return (UniformForms if is_uniform else LawForms)(law, scheme, ranks)


def _is_flat(law: Law) -> bool:
    """Whether the law is uniform, however it was written."""
    if has_formula(law):
        branch, *others = survey_of(law).branches
        return not others and not (branch.density * branch.value.diff(VARIABLE)).free_symbols
    (low, high), shares = law.support, np.linspace(0, 1, 101)
    return math.isfinite(high - low) and bool(
        np.abs((law.ppf(shares) - low) / (high - low) - shares).max() < 1e-15
    )
