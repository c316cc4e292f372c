"""The distribution of a linear form in the values of any law: the choice among three methods.

A form in one or two values goes to `two_ranks`, and one that is far from normal to `panels`.
A form in many values is nearly normal, so its characteristic function dies out quickly. One walk along the
ranks gives it at all frequencies at once, and Gil-Pelaez's formula inverts it by the midpoint rule.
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
from xlsym.pivots.forms import Accuracy, Event, Forms, Outline, Tails
from xlsym.pivots.laplace import ChainEvent, ChainForms
from xlsym.pivots.panels import NestedIntegrals, PanelEvent
from xlsym.pivots.two_ranks import PairForm
from xlsym.quadrature.function import VARIABLE
from xlsym.schemes.ranks import Ranks
from xlsym.schemes.scheme import Complete, Scheme

_SAMPLED_VALUES = 200_000  # for first guesses only
_LEAST_SAMPLES, _MOST_SAMPLES = 300, 10_000  # enough for a rough spread; more would not shorten a search
_GOAL = 1e-10  # the error of a probability: well under what 6 digits of a quantile need
_FREQUENCIES = 32  # in one walk; about what a normal form needs
_MOST_BATCHES = 6  # of those, before a slow decay leaves the form to the panels
_REACHES = (9.0, 20.0, 45.0)  # in standard deviations: how far the form's mass is taken to extend
# A probability needs less of the tails than a moment does.
_MESHES = FINE._replace(width=1.7, level=30.0), COARSE._replace(width=2.1, level=27.0)


class _Form(NamedTuple):
    """The sum of these coefficients, none of them 0, times the values at these ranks."""

    ranks: tuple[int, ...]
    coefficients: Floats
    samples: Floats


def _transform(walk: Walk, form: _Form, frequencies: Floats) -> Array:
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


def _by_midpoint_rule(walk: Walk, form: _Form, x: float, reach: float, goal: float) -> tuple[float, float]:
    """P(form <= x), and the size of what is left out, which is 1 if the transform dies out too slowly."""
    offset = x - form.coefficients @ walk.means[walk.places(form.ranks)]
    step, total = 2 * math.pi / (abs(offset) + reach * form.samples.std()), 0.0
    most = math.ceil(_MOST_BATCHES * reach / _REACHES[1])
    for batch in range(most):
        counts = np.arange(_FREQUENCIES) + batch * _FREQUENCIES + 0.5
        values = _transform(walk, form, counts * step)
        total += float(((values * np.exp(-1j * counts * step * offset)).imag / counts).sum())
        if (rest := float(np.abs(values[-4:]).max())) < goal:
            return 0.5 - total / math.pi, rest
        if not rest < goal ** ((batch + 1) / most) ** 2:  # slower than a normal form that would just finish
            break
    return math.nan, 1.0


class _LawEvent:
    """The event form <= x. It remembers the method and the reach that served, for events close to it."""

    def __init__(self, forms: "LawForms", form: _Form, x: float, on_panels: Callable[[], PanelEvent]) -> None:
        self._forms, self._form, self._x, self._on_panels = forms, form, x, on_panels
        self.reach: float = _REACHES[0]
        self.panels: PanelEvent | None = None  # set where the midpoint rule has failed

    def guess(self) -> Tails:
        below = float(np.mean(self._form.samples <= self._x))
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
        pair = self._forms.pair(*(0, *ranks)[-2:])
        if len(ranks) == 1:
            return pair.of_one(coefficients[0], self._x)
        first, second = coefficients
        fine, *coarse = (
            pair.of_two(self._forms.walk(ranks[:1], fineness), first, second, self._x)
            for fineness in (FINE, COARSE)[: 1 + careful]
        )
        return fine._replace(error=fine.error + sum(abs(min(x[:2]) - min(fine[:2])) for x in coarse))

    def _of_many(self, careful: bool, like: Self | None) -> Tails | None:
        """The chance by the midpoint rule, or None if that does not converge.

        The error is the change on another mesh and with another step, plus the frequencies left out.
        """
        fine, coarse = (self._forms.walk(self._form.ranks, fineness) for fineness in _MESHES)
        for self.reach in [reach for reach in _REACHES if not like or reach >= like.reach]:
            below, rest = _by_midpoint_rule(coarse, self._form, self._x, self.reach, _GOAL)
            if rest == 1:
                return None
            if careful:
                rough = below
                below, own = _by_midpoint_rule(fine, self._form, self._x, 1.2 * self.reach, _GOAL)
                rest += own + abs(below - rough)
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

    def walk(self, ranks: tuple[int, ...], fineness: Fineness) -> Walk:
        def create() -> Walk:
            return Walk(
                self._floats.curve(self._scheme.lower), self._scheme, dict.fromkeys(ranks, 0), fineness
            )

        return self._memo.get((ranks, fineness), create)

    def pair(self, r: int, s: int) -> PairForm:
        return self._memo.get((r, s), lambda: PairForm(self._floats, self._scheme, r, s))

    def _integrals(self, count: int) -> NestedIntegrals:
        return self._memo.get(
            ("integrals", count), lambda: NestedIntegrals(self._law, self._scheme, self._samples(count))
        )

    def _samples(self, count: int, ranks: tuple[int, ...] | None = None) -> Floats:
        """Random steps between the first `count` ranks, or between these. A sample is a row."""
        chosen = ranks or tuple(range(1, count + 1))

        def draw() -> Floats:
            rng = np.random.default_rng(0)
            size = min(max(_SAMPLED_VALUES // count, _LEAST_SAMPLES), _MOST_SAMPLES)
            if isinstance(self._scheme, Complete):
                kept = rng.beta(
                    self._scheme.n + 1 - np.array(chosen), np.diff(chosen, prepend=0), (size, count)
                )
                hazards = np.cumsum(-np.log(kept), axis=1)
            else:
                hazards = random_hazards(self._scheme, chosen[-1], size, rng)[:, np.subtract(chosen, 1)]
            mesh = self.walk(chosen, _MESHES[1]).mesh
            return np.asarray(np.diff(np.interp(hazards, mesh.h.ravel(), mesh.values.ravel()), prepend=0))

        return self._memo.get(("samples", chosen), draw)

    def _steps(self, count: int) -> Floats:
        return self._samples(count, tuple(self._ranks[:count]) if self._ranks else None)

    def on_all_spacings(self, coefficients: Floats) -> Floats:
        if not self._ranks:
            return coefficients
        limits.FLOAT_RANK.check(self._ranks[len(coefficients) - 1])
        return np.repeat(coefficients, np.diff(self._ranks[: len(coefficients)], prepend=0))

    def event(self, coefficients: Floats, x: float) -> Event:
        of_values = coefficients - np.append(coefficients[1:], 0)
        ranks = np.array((self._ranks or range(1, len(coefficients) + 1))[: len(coefficients)])
        samples = self._steps(len(coefficients)) @ coefficients
        form = _Form(tuple(ranks[of_values != 0].tolist()), of_values[of_values != 0], samples)

        def on_panels() -> PanelEvent:
            limits.PANEL_RANKS.check(ranks[-1])
            return PanelEvent(self._integrals(int(ranks[-1])), self.on_all_spacings(coefficients), x)

        return _LawEvent(self, form, x, on_panels)

    def outline(self, numerator: Floats, denominator: Floats | None, offset: float) -> Outline:
        steps = self._steps(len(numerator))
        values = steps @ numerator - offset
        if denominator is not None:
            with np.errstate(all="ignore"):
                values = np.nan_to_num(values / (steps @ denominator))
        low, middle, high = np.quantile(values, [0.16, 0.5, 0.84]).tolist()
        at_ends = numerator[0] * np.array(self._law.support if numerator[0] else [])
        signs = np.append(at_ends, numerator[1:] * (-1 if self._scheme.lower else 1))
        if offset == 0 and low > 0 and (signs >= 0).all():
            return Outline(middle, middle * math.log(high / low) / 2, is_positive=True)
        return Outline(middle, (high - low) / 2, is_positive=False)

    def moments(self, coefficients: Floats, order: int) -> Floats:
        """E[form**i], to the few digits of a standard error. The caller sees to it that they exist."""
        on_spacings = self.on_all_spacings(coefficients)
        return self._integrals(len(on_spacings)).moments(on_spacings, order)


class UniformForms(LawForms):
    """For a uniform sample, whose spacings are exponentials over their sum, so that the chain serves.

    The transform of the form itself would oscillate for ever.
    """

    accuracy = ChainForms.accuracy

    def event(self, coefficients: Floats, x: float) -> Event:
        (low, high), count = self._law.support, self._scheme.n + 1
        coefficients = self.on_all_spacings(coefficients)
        weights = np.pad(coefficients, (0, count - len(coefficients))) * (high - low)
        weights = weights - (x - coefficients[0] * low)
        recursion = self._memo.get("chain", lambda: Recursion(np.ones(1), [1] * count))
        return ChainEvent(recursion, weights / np.abs(weights).max(), 0.0)


def law_forms(law: Law, scheme: Scheme, ranks: Ranks | None = None) -> LawForms:
    """The `Forms` of a law at location 0 and scale 1 that is no Erlang mixture."""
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
