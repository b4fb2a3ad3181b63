"""What two tools report of a growing feature, as probabilities on a grid of whole percentages of wall.

earlier = d + e₁ and later = d + rate × years + bias + e₂, each listed only from its run's threshold up.
Just above the threshold, an earlier reading is more often too deep than too shallow, and a pair that seemed
to shrink is lost. Fitting the spread of true depths d along with the rest allows for both.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize, special

from ...arrays import Array
from ..assessment.settings import ASSESSMENT, TOLERANCE_IN_SD

ASSUMED_RATE = ASSESSMENT.case({}).distribution("depth_rate")
_DEPTHS = np.arange(101.0)
_KNOTS = np.array([0.0, 5, 10, 15, 22, 32, 50, 100])
_GROWTHS = np.geomspace(0.002, 100, 220)
_TO_CELLS = np.maximum(1 - np.abs(_GROWTHS[:, None] - _DEPTHS), 0)
_NEGLIGIBLE = 1e-80
"""A floor under probabilities, whose products would otherwise underflow, which is slow."""
_WILD_SHARE, _WILD_SCATTER = 0.02, 3.0
"""A few readings may be far out, as those of wrong matches are. Their share is fitted."""
_STRAY_SHARE, _STRAY_SPREAD = 0.02, 1.5
"""For a single feature, a small chance that it does not follow the line, so that a fast one is believed."""


@dataclass(frozen=True)
class Pairs:
    """Depths in % of wall of the same features in two runs."""

    earlier: Array
    later: Array
    wall_mm: Array
    years: float
    thresholds: tuple[int, int]

    def __len__(self) -> int:
        return len(self.earlier)


@dataclass(frozen=True)
class Fit:
    mean_rate: float
    cov: float
    bias: float
    scatter: float
    """The sizing error of one reading: its standard deviation in % of wall."""
    depths: Array
    """The probability of each true depth at the earlier run."""


def threshold(depths_pct: Array) -> int:
    """The least depth that a run lists. Where shallower features are heaped on that value, the next one up."""
    if not len(depths_pct):
        return 0
    cells = _cells(depths_pct)
    least, counts = int(np.quantile(cells, 0.005, method="lower")), np.bincount(cells, minlength=102)
    return least + int(counts[least] > 20 + 2 * counts[least + 1] and counts[least + 1] > 0)


def _cells(depths_pct: Array) -> Array:
    return np.round(depths_pct).clip(0, 100).astype(np.intp)


def _wall_classes(wall_mm: Array) -> list[tuple[float, Array]]:
    classes = np.round(np.log(wall_mm) / 0.2)
    return [(float(wall_mm[rows].mean()), rows) for key in np.unique(classes) for rows in [classes == key]]


def _readings(count: int, bias: float, scatter: float, wild: float = 0.0) -> Array:
    """The probability of each reading (columns) for each of `count` true depths (rows)."""
    gaps = np.abs(np.arange(1 - count, 101) - bias)
    chance = sum(
        share * (special.ndtr((0.5 - gaps) / sd) - special.ndtr((-0.5 - gaps) / sd))
        for share, sd in ((1 - wild, scatter), (wild, _WILD_SCATTER * scatter))
    )
    floored = np.maximum(chance, _NEGLIGIBLE)
    return np.asarray(linalg.toeplitz(np.flip(floored[:count]), floored[count - 1 :]))


def _lognormal(mean: float, spread: float) -> Array:
    edges = (np.log(_GROWTHS[1:] * _GROWTHS[:-1]) / 2 - np.log(mean)) / spread + spread / 2
    return np.diff(special.ndtr(edges), prepend=0, append=1) + _NEGLIGIBLE


def _spread(cov: float) -> float:
    return float(np.sqrt(np.log1p(cov**2)))


def fit(pairs: Pairs, tolerance_pct: float, mean_rate: float | None = None) -> Fit:
    """The most probable model. Unless `mean_rate` is given, only its sum with the bias means anything."""
    (low, high), tables = pairs.thresholds, []
    for wall, rows in _wall_classes(pairs.wall_mm):
        counts = np.bincount(101 * _cells(pairs.earlier[rows]) + _cells(pairs.later[rows]), minlength=101**2)
        tables.append((100 * pairs.years / wall, counts.reshape(101, 101)[low:, high:]))
    stated = max(tolerance_pct / TOLERANCE_IN_SD, 1.0)
    expected = np.log([ASSUMED_RATE.mean, ASSUMED_RATE.sd / ASSUMED_RATE.mean, stated])

    def model(x: Array) -> Fit:
        rate, cov, scatter = np.exp(x[:3])
        density = np.exp(np.interp(_DEPTHS, _KNOTS, np.append(0, np.cumsum(x[5:] * np.diff(_KNOTS) / 10))))
        return Fit(mean_rate or rate, cov, 3 * x[3], scatter, density / density.sum())

    def misfit(x: Array) -> Array:
        """Terms whose squares add up to −2 ln(posterior): least squares needs far fewer steps than a plain search."""
        trial, wild = model(x), _WILD_SHARE * np.exp(x[4])
        first = _readings(101, 0.0, trial.scatter, wild)[:, low:].T * trial.depths
        second = _readings(201, trial.bias, trial.scatter, wild)[:, high:]
        terms = [(x[:3] - expected) / (1.0, 0.5, 0.7), [x[3] / 4, x[4], x[-1] + 0.7], np.diff(x[5:])]
        for exposure, counts in tables:
            grown = np.pad(_lognormal(trial.mean_rate * exposure, _spread(trial.cov)) @ _TO_CELLS, (0, 100))
            joint = first @ linalg.toeplitz(np.append(grown[0], np.zeros(100)), grown) @ second
            due = counts.sum() * (joint / (joint.sum() + 1e-300) + 1e-12)
            seen = counts > 0  # the empty cells make one term together
            found, due = np.append(counts[seen], 0), np.append(due[seen], due[~seen].sum())
            terms.append(np.sign(due - found) * np.sqrt(2 * np.abs(special.kl_div(found, due))))
        return np.concatenate(terms)

    start = np.array([*expected, 0.0, 0.0, *np.full(len(_KNOTS) - 1, -0.7)])
    if len(pairs) > 2:
        change = pairs.later - pairs.earlier
        start[2] = np.log(np.clip(change.std() / 1.6, 1.0, 25))
        start[3] = (change.mean() - (mean_rate or ASSUMED_RATE.mean) * exposure(pairs)) / 3
    bounds = [
        (-7, 2),
        np.log([0.3, 2.0]),
        np.log([0.7, 30]),
        (-30, 30),
        (-6, 2),
        *[(-8, 8)] * (len(_KNOTS) - 1),
    ]
    least, most = np.array(bounds, dtype=float).T
    return model(
        optimize.least_squares(
            misfit, start.clip(least, most), bounds=(least, most), ftol=3e-5, max_nfev=40
        ).x
    )


def exposure(pairs: Pairs) -> float:
    """The % of wall that the average pair loses at 1 mm a year."""
    return 100 * pairs.years * float(np.mean(1 / pairs.wall_mm)) if len(pairs) else 0.0


def bias_of_steady(pairs: Pairs, scatter: float) -> tuple[float, float]:
    """The bias and its standard deviation from features that cannot grow.

    Given the sum of two readings, their difference is normal, cut off where either would be under its threshold.
    """
    change, total = pairs.later - pairs.earlier, pairs.later + pairs.earlier
    sd = max(np.sqrt(2) * scatter, float(change.std()))
    cases, counts = np.unique(np.column_stack([change, total]).round(), axis=0, return_counts=True)
    change, total = cases.T
    trials = np.linspace(-30, 30, 601)[:, None]
    lowest, highest = 2 * pairs.thresholds[1] - 1 - total, total - 2 * pairs.thresholds[0] + 1
    listed = special.ndtr((highest - trials) / sd) - special.ndtr((lowest - trials) / sd)
    logs = (np.log(np.exp(-(((change - trials) / sd) ** 2) / 2) + 1e-30) - np.log(listed + 1e-12)) @ counts
    weights = special.softmax(logs)
    mean = float(weights @ trials[:, 0])
    return mean, float(np.sqrt(weights @ (trials[:, 0] - mean) ** 2))


def own_rates(pairs: Pairs, model: Fit) -> Array:
    """Each feature's mean rate and 90% interval in mm/year, given its readings. A blank earlier reading is
    taken as under the threshold."""
    first = _readings(101, 0.0, model.scatter)
    unlisted = special.ndtr((pairs.thresholds[0] - 0.5 - _DEPTHS) / model.scatter)
    first = np.column_stack([first, unlisted]).T * (model.depths + 1e-9)
    second = _readings(201, model.bias, model.scatter)
    by_growth = np.stack([(first @ second[grown : grown + 101]).ravel() for grown in range(101)])
    before = np.where(np.isnan(pairs.earlier), 101, _cells(np.nan_to_num(pairs.earlier)))
    keys, rates = 101 * before + _cells(pairs.later), np.empty((len(pairs), 3))
    for wall, rows in _wall_classes(pairs.wall_mm):
        mean = model.mean_rate * 100 * pairs.years / wall
        prior = (1 - _STRAY_SHARE) * _lognormal(mean, _spread(model.cov))
        prior += _STRAY_SHARE * _lognormal(
            max(mean, ASSUMED_RATE.mean * 100 * pairs.years / wall), _STRAY_SPREAD
        )
        used, which = np.unique(keys[rows], return_inverse=True)
        posterior = prior[:, None] * (_TO_CELLS @ by_growth[:, used] + 1e-280)
        posterior /= posterior.sum(axis=0)
        bounds = [_GROWTHS[(posterior.cumsum(axis=0) >= level).argmax(axis=0)] for level in (0.05, 0.95)]
        rates[rows] = np.column_stack([_GROWTHS @ posterior, *bounds])[which]
    return rates * (pairs.wall_mm / 100 / pairs.years)[:, None]
