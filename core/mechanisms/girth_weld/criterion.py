"""The NDT criterion, by sampling the tail of the MAIF (model 2) or by fitting a distribution to it (model 1)."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np
from scipy.special import stdtrit

from ...arrays import Array
from ...cases import Case
from ...cases.mechanism import at_means
from ...probability import Distribution
from ...probability.densities import cdf
from ...probability.fitting import Fit, fit_distribution, rank_distributions
from ...reliability import Result
from ...reliability.result import NONE_SEEN, Z95, logit_interval, upper_bound
from ...strength.girth_flaw import deepest_in_range
from . import weld
from .deterministic import RANGE, no_survivor
from .line import Flaws, WeldFailure, allowed_per_weld, flaw_probability
from .sampling import Weighted, plain_sample, tail_sample

MAIF_FAMILIES = ("normal", "logistic", "student-t", "rice")
_SMALLEST_CRITERION = 0.1
"""In mm. No scan sizes a shallower flaw."""
_WORST_COV = 0.3
_BATCHES = 6
_NO_REPAIRS = "The target is met even with no repairs, so it sets no criterion."
_UNREACHABLE = "No criterion meets the target"


@dataclass(frozen=True)
class Criterion:
    largest: float
    """As computed: 0 if no criterion meets the target, and infinite if no repair is needed."""
    interval: tuple[float, float] = (math.nan, math.nan)
    """95%, of the sampling error alone."""
    reason: str = ""
    """Why `largest` is not a valid criterion, if it is not."""

    @property
    def depth(self) -> float | None:
        return None if self.reason else self.largest

    @property
    def half_width(self) -> float:
        return max(self.largest - self.interval[0], self.interval[1] - self.largest)


def _judged(case: Case, failure: WeldFailure) -> Criterion:
    """What either model says of the criterion that it finds."""
    largest = failure.largest(allowed_per_weld(case))
    if math.isinf(largest):
        return Criterion(largest, reason=_NO_REPAIRS)
    if largest < _SMALLEST_CRITERION:
        if case["scan"] == "imperfect":
            return Criterion(
                0.0, reason=f"{_UNREACHABLE}: the flaws that the scan lets through fail too often."
            )
        return Criterion(0.0, reason=f"{_UNREACHABLE}: flaws too small for a scan to size fail too often.")
    if largest > deepest_in_range(case.mean("flaw_length") / 2, case.mean("wall")):
        return Criterion(largest, reason=f"The criterion lies past the end of the solution's range {RANGE}")
    return Criterion(largest)


@dataclass(frozen=True, eq=False)
class ModelTwo:
    """The material is sampled, with importance sampling. For each sample, the flaw's depth is integrated."""

    case: Case
    failure: WeldFailure
    sample: Weighted

    @property
    def method(self) -> str:
        if len(self.sample.weights) == 1:
            return "exact"
        return "monte-carlo" if self.case["method"] == "monte-carlo" else "importance"

    @cached_property
    def hopeless_share(self) -> float:
        """The probability of a weld in which no flaw at all survives."""
        return min(float(self.sample.weights @ (self.sample.values[0] == 0)), 1.0)

    @cached_property
    def median_maif(self) -> float:
        flaws = self.failure.flaws
        return float(np.interp(self.failure.failing[-1] / 2, self.failure.failing, flaws.depths))

    def _share_of_failures(self, criterion: float, among: Array) -> float:
        flaws = self.failure.flaws
        terms = self.sample.weights * flaws.kept_beyond(criterion)[flaws.cell(self.sample.values[0])]
        return float(terms @ among / max(terms.sum(), 1e-300))

    @cached_property
    def criterion(self) -> Criterion:
        case, failure = self.case, self.failure
        if self.hopeless_share > 0.5:
            return Criterion(0.0, reason=no_survivor(case, weld.physical(at_means(case))))
        found, allowed = _judged(case, failure), allowed_per_weld(case)
        if found.reason:
            return found
        k, (depths, capped) = found.largest, self.sample.values
        kept = failure.flaws.kept(k).sum() / flaw_probability(case)
        if kept < 0.01 and self._share_of_failures(k, depths == 0) > 0.5:
            cause = (
                f"in {100 * self.hopeless_share:.2g}% of welds the reel is too tight for any flaw to survive"
            )
            return Criterion(0.0, reason=f"{_UNREACHABLE}: {cause}.")
        interval = failure.largest(allowed, Z95), failure.largest(allowed, -Z95)
        if self._share_of_failures(k, capped) > 0.5:
            return Criterion(k, interval, f"Flaws are still stable where the solution's range ends {RANGE}")
        if failure.sd(k) > _WORST_COV * allowed:
            advice = "Use more samples, and the automatic method."
            return Criterion(
                interval[0], interval, f"Too few samples failed to place the criterion. {advice}"
            )
        return Criterion(k, interval)

    @property
    def applied(self) -> float:
        """The criterion that the line is built to. If none can meet the target, no repair is counted on."""
        return float(self.case["applied_criterion"] or self.criterion.largest or math.inf)

    def _is_resolved(self, criterion: float) -> bool:
        return self.failure.sd(criterion) < _WORST_COV * self.failure.pf(criterion)

    @cached_property
    def _least_resolved(self) -> float:
        """The most that Pf can be at the strictest criterion that the sample resolves, and so at any stricter."""
        for k in (*self.failure.flaws.depths[::20], math.inf):
            if self._is_resolved(k):
                return self.failure.pf(k) + Z95 * self.failure.sd(k)
        return math.inf

    def probability(self, criterion: float) -> Result:
        """That one weld fails during reeling."""
        pf, sd = self.failure.pf(criterion), self.failure.sd(criterion)
        if self._is_resolved(criterion) or self.method == "exact":
            lower, upper = logit_interval(pf, sd)
            return Result(pf, self.method, sd / max(pf, 1e-300), (float(lower), float(upper)))
        unseen = NONE_SEEN * self.sample.weights.max() * self.failure.flaws.kept(criterion).sum()
        return upper_bound(pf + Z95 * sd + min(float(unseen), self._least_resolved), self.method)

    @property
    def warnings(self) -> list[str]:
        k, case = self.criterion.depth, self.case
        if k is None:
            return []
        cut_out = 1 - self.failure.flaws.kept(k).sum() / flaw_probability(case)
        checks = {
            "The criterion is so strict that over nine in ten outer flaws must be cut out.": cut_out > 0.9,
            f"A share of {self.hopeless_share:.1e} of welds would fail with the smallest flaw, which is more than "
            "the target allows. Welds with no flaw are not counted as failing: check them for collapse.": (
                self.hopeless_share > allowed_per_weld(case)
            ),
            "A flaw as deep as the criterion is more likely to fail than not. The target is met only because "
            "such flaws are rare.": k > self.median_maif,
            "The flaw is deeper than it is half long. Its surface ends, which the tearing check leaves out, may "
            "then govern.": k > case.mean("flaw_length") / 2,
            f"Sampling leaves the criterion uncertain by {self.criterion.half_width / k:.0%}. Use more samples.": (
                self.criterion.half_width > 0.02 * k
            ),
        }
        return [text for text, applies in checks.items() if applies]


@lru_cache(maxsize=24)
def model_two(case: Case) -> ModelTwo:
    flaws, allowed = Flaws(case), allowed_per_weld(case)

    def aim(pilot: Weighted) -> Array:
        depths = pilot.values[0]
        found = WeldFailure.sampled(flaws, pilot).largest(allowed)
        criteria = {found, case["applied_criterion"] or found}
        return np.array([flaws.kept_beyond(k)[flaws.cell(depths)] for k in sorted(criteria)])

    inputs, evaluate = weld.joint(case, weld.reeling_variables(case)), partial(weld.maif, case)
    if case["method"] == "monte-carlo":
        sample = plain_sample(inputs, evaluate, case["samples"], case["seed"])
    else:
        sample = tail_sample(inputs, evaluate, aim, case["samples"], case["seed"])
    return ModelTwo(case, WeldFailure.sampled(flaws, sample), sample)


@dataclass(frozen=True, eq=False)
class FittedModel:
    """Model 1 with one family."""

    case: Case
    fit: Fit[Distribution]
    failure: WeldFailure
    maifs: Array

    @cached_property
    def criterion(self) -> Criterion:
        return _judged(self.case, self.failure)

    @cached_property
    def half_width(self) -> float:
        """Of the criterion's 95% interval, from fits to separate batches. It leaves out a wrong family."""
        found = [
            _failure(self.failure.flaws, fit_distribution(batch, self.fit.family)).largest(
                allowed_per_weld(self.case)
            )
            for batch in np.array_split(self.maifs, _BATCHES)
            if np.ptp(batch) > 1e-6
        ]
        if self.criterion.reason or len(found) < _BATCHES or not np.isfinite(found).all():
            return math.nan
        return float(stdtrit(_BATCHES - 1, 0.975) * np.std(found, ddof=1) / math.sqrt(_BATCHES))


def _failure(flaws: Flaws, fit: Fit[Distribution]) -> WeldFailure:
    # A tail is nearly straight in logarithms, so a tenth of the depths is enough for a slow family.
    coarse = flaws.depths[::10]
    logs = np.log(np.maximum(cdf(fit.model, coarse), 1e-300))
    return WeldFailure(flaws, np.exp(np.interp(flaws.depths, coarse, logs)))


@dataclass(frozen=True, eq=False)
class ModelOne:
    maifs: Array
    fits: list[FittedModel]
    """The best first."""
    reason: str = ""
    """Why there are no fits, if there are none."""

    def of(self, family: str) -> FittedModel | None:
        return next((fitted for fitted in self.fits if fitted.fit.family == family), None)


@lru_cache(maxsize=24)
def model_one(case: Case) -> ModelOne:
    inputs = weld.joint(case, weld.reeling_variables(case))
    maifs, capped = plain_sample(inputs, partial(weld.maif, case), case["samples"], case["seed"]).values
    if (maifs == 0).mean() > 0.001:
        return ModelOne(maifs, [], "The MAIF cannot be fitted: in too many welds no flaw survives.")
    if capped.mean() > 0.25:
        return ModelOne(
            maifs, [], "The MAIF cannot be fitted: in too many welds the MAIF is past the solution's range."
        )
    if np.ptp(maifs) < 0.01:
        return ModelOne(maifs, [], "The MAIF cannot be fitted: the MAIF does not vary.")
    flaws, fits = Flaws(case), rank_distributions(maifs, MAIF_FAMILIES)
    return ModelOne(maifs, [FittedModel(case, fit, _failure(flaws, fit), maifs) for fit in fits])
