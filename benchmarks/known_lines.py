"""Made-up lines whose future is known. None of them is drawn from the families that the forecast fits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from core.arrays import Array
from core.inspection.comparison.runs import Survey

DIAMETER, WALL, SMYS, MAOP, LATEST, YEARS = 609.6, 8.7376, 448.16, 7.067, 2025, 10
Depths = Callable[[float], Array]
"""Each feature's true depth in % of wall, by years after the latest run."""


@dataclass(frozen=True)
class Tool:
    years_ago: float
    sd: float = 5.0
    relative: float = 0.0
    tails: float = np.inf
    """The degrees of freedom of its error."""
    bias: float = 0.0
    gain: float = 1.0
    threshold: float = 10.0
    finds_from: float = 6.0
    """It finds 63% of the features of this depth, and at most `finds` of any."""
    finds: float = 0.97

    def read(self, depth: Array, rng: np.random.Generator) -> Array:
        """NaN where it lists nothing."""
        error = rng.standard_t(min(self.tails, 1e6), len(depth)) * (self.sd + self.relative * depth)
        reading = np.minimum(self.gain * depth + self.bias + error, 95).round()
        found = rng.random(len(depth)) < self.finds * -np.expm1(-depth / self.finds_from)
        return np.where(found & (reading >= self.threshold), reading, np.nan)


def _linear(rates: Array, ages: Array, first: Array | float = 0.0) -> Depths:
    return lambda years: first + rates * np.maximum(ages + years, 0)


def skewed(rng: np.random.Generator, at: Array) -> Depths:
    """Features start at any time over 35 years, and go on starting."""
    return _linear(rng.gamma(1.5, 0.75, len(at)), rng.uniform(-YEARS, 35, len(at)))


def two_humped(rng: np.random.Generator, at: Array) -> Depths:
    fast = rng.random(len(at)) < 0.06
    rates = np.where(fast, rng.normal(3.0, 0.6, len(at)), rng.uniform(0, 0.5, len(at))).clip(0)
    return _linear(rates, np.full(len(at), 14.0), rng.gamma(3, 4, len(at)))


def late_starts(rng: np.random.Generator, at: Array) -> Depths:
    """Old, dormant features, a third of which wake at some time."""
    rates = (rng.random(len(at)) < 0.35) * 2.4 * rng.weibull(1.6, len(at))
    return _linear(rates, rng.uniform(-5, 16, len(at)), rng.gamma(3, 5, len(at)))


def slowing(rng: np.random.Generator, at: Array) -> Depths:
    size, ages = rng.gamma(3, 1.35, len(at)), rng.uniform(8, 40, len(at))
    return lambda years: size * np.maximum(ages + years, 0) ** 0.6


def young_and_slowing(rng: np.random.Generator, at: Array) -> Depths:
    size, ages = rng.gamma(4, 1.7, len(at)), rng.uniform(15, 22, len(at))
    return lambda years: size * np.sqrt(np.maximum(ages + years, 0))


def quiet(rng: np.random.Generator, at: Array) -> Depths:
    """Its few failures come from the far tail."""
    return _linear(0.8 * rng.weibull(1.1, len(at)), np.full(len(at), 14.0), rng.gamma(2.5, 4.5, len(at)))


def hot_spots(rng: np.random.Generator, at: Array) -> Depths:
    hot = np.abs(at[:, None] - rng.choice(at, 4)).min(axis=1) < 25
    rates = np.where(hot, rng.triangular(1, 2.5, 6, len(at)), rng.exponential(0.3, len(at)))
    return _linear(rates, rng.uniform(6, 20, len(at)), rng.uniform(3, 20, len(at)))


def stop_and_go(rng: np.random.Generator, at: Array) -> Depths:
    """Each feature's rate is drawn afresh every five years, about a mean of its own."""
    edges = np.arange(-30, YEARS + 1, 5.0)
    rates = rng.gamma(2, 0.45, (len(at), 1)) * rng.gamma(2, 0.5, (len(at), len(edges)))
    return lambda years: rates @ np.clip(years - edges, 0, 5)


@dataclass(frozen=True)
class Kind:
    growth: Callable[[np.random.Generator, Array], Depths]
    tools: tuple[Tool, ...] = (Tool(14, 6.0), Tool(7), Tool(0, 4.5))


KINDS = {
    "Skewed rates": Kind(skewed),
    "Two-humped rates": Kind(two_humped),
    "Late starts": Kind(late_starts),
    "Slowing growth": Kind(slowing),
    "Quiet line, ±10% tools": Kind(quiet, (Tool(10, 7.8), Tool(5, 7.8), Tool(0, 7.8))),
    "Heavy-tailed sizing error": Kind(skewed, tuple(Tool(ago, 4.0, tails=3) for ago in (12, 6, 0))),
    "Latest tool reads 5% shallow": Kind(skewed, (Tool(14), Tool(7), Tool(0, bias=-5))),
    "Latest tool reads 5% deep": Kind(quiet, (Tool(14), Tool(7), Tool(0, bias=5))),
    "Better tool a year after a poor one": Kind(
        skewed,
        (
            Tool(8, 8, threshold=15, finds_from=25),
            Tool(1, 9, threshold=20, finds_from=30, finds=0.85),
            Tool(0, 3.5, threshold=5, finds_from=3),
        ),
    ),
}
HELD_OUT = {
    "Hot spots; error grows with depth": Kind(hot_spots, tuple(Tool(ago, 2.5, 0.1, 6) for ago in (11, 4, 0))),
    "Stop-and-go growth; tools differ in gain": Kind(
        stop_and_go, (Tool(13, gain=1.08), Tool(6, 6.0, gain=0.9, bias=2), Tool(0, 4.0))
    ),
}
"""They were not run until the model was final."""
HARDER = {
    "Young corrosion that slows as √time": Kind(young_and_slowing),
    "Latest tool reads 15% of the depth too shallow": Kind(skewed, (Tool(10), Tool(5), Tool(0, gain=0.85))),
    "Only two runs, five years apart": Kind(skewed, (Tool(5, 6.0), Tool(0, 6.0))),
}
"""They show where the forecast reaches its limits."""


@dataclass(frozen=True)
class KnownLine:
    surveys: list[Survey]
    features: pd.DataFrame
    """`at`, and the chance of each feature `failing` in the ten years, over what no tool can know of it."""


def _failing(depths: Depths, length: Array, rng: np.random.Generator, draws: int = 60) -> tuple[Array, Array]:
    """By plain sampling of shape, strength and each year's pressure: whether a feature was there to inspect, and
    the chance that it then fails."""
    near = np.flatnonzero(depths(YEARS) > 40)
    shape = (draws, len(near))
    wall, share = rng.normal(1, 0.015, shape), rng.beta(5.154, 4.952, shape)
    flow = rng.lognormal(np.log(1.146) - 0.005, 0.0998, shape) * (
        SMYS * rng.lognormal(np.log(1.08), 0.04, shape) + 68.95
    )
    z = length[near] ** 2 / (DIAMETER * WALL * wall)
    bulging = np.where(
        z > 50, 0.032 * z + 3.3, np.sqrt(1 + z.clip(max=50) * (0.6275 - 0.003375 * z.clip(max=50)))
    )
    whole = np.ones(shape, bool)
    for year in range(-9, YEARS + 1):
        depth = depths(year)[near] / 100 / wall
        lost = share * np.minimum(depth, 1)
        capacity = 2 * flow * WALL * wall / DIAMETER * (1 - lost) / (1 - lost / bulging)
        whole &= (depth < 1) & (capacity > MAOP * rng.gumbel(1.0358, 0.02456, shape))
        if year == 0:
            at_run = whole.copy()
    there, failing = np.ones(len(length), bool), np.zeros(len(length))
    there[near], failing[near] = at_run[0], (at_run & ~whole).sum(axis=0) / np.maximum(at_run.sum(axis=0), 1)
    return there, failing * there


def known_line(kind: Kind, seed: int, count: int = 5000) -> KnownLine:
    """Features that failed before the latest run have been cut out of every listing."""
    rng = np.random.default_rng(seed)
    joints = np.where(
        rng.random(count // 3) < 0.12, rng.uniform(2, 11, count // 3), rng.normal(12.1, 0.1, count // 3)
    )
    welds = np.append(0, np.cumsum(joints))
    colony = rng.uniform(0, welds[-1], count // 4)[rng.integers(count // 4, size=count)]
    at = np.sort((colony + rng.normal(0, 1.5, count)) % welds[-1])
    clock, length, depths = (
        rng.uniform(0, 360, count),
        rng.lognormal(np.log(45), 0.85, count),
        kind.growth(rng, at),
    )
    there, failing = _failing(depths, length, rng)
    surveys = []
    for tool in kind.tools:
        odometer, size = 1 + rng.normal(0, 0.002), length * rng.lognormal(0, 0.12, count)
        listed = pd.DataFrame({
            "distance_m": at * odometer - size / 2000 + rng.normal(0, 0.025, count), "kind": "corrosion",
            "depth_pct": np.where(there, tool.read(depths(-tool.years_ago), rng), np.nan), "length_mm": size,
            "width_mm": 40.0, "clock_deg": (clock + rng.normal(0, 4, count)) % 360, "identity": np.arange(count),
        }).dropna()  # fmt: skip
        rows = pd.concat([pd.DataFrame({"distance_m": welds * odometer, "kind": "weld"}), listed])
        rows = rows.sort_values("distance_m", ignore_index=True).assign(
            row=lambda rows: rows.index + 2, joint=lambda rows: (rows["kind"] == "weld").cumsum().astype("str"),
            joint_length_m=np.nan, offset_m=np.nan, side="external", wall_mm=WALL, smys_mpa=SMYS, diameter_mm=DIAMETER,
            maop_mpa=MAOP, repaired=False, counted=True,
        )  # fmt: skip
        surveys.append(Survey(f"Run of {LATEST - tool.years_ago:g}", LATEST - tool.years_ago, rows))
    return KnownLine(surveys, pd.DataFrame({"at": at, "failing": failing}))
