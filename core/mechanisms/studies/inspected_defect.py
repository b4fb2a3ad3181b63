"""The probability that a defect bursts or leaks, whether the tool saw it or missed it (Bea, Beuker and Vargas)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...arrays import Array, Values
from ...cases import Case
from ...errors import InputError
from ...probability.distributions import Normal
from ...reliability import Result, failure_probability
from ...strength.burst import BURST_MODELS
from ...strength.pipe import Pipe, typical_smts
from .detection import probability_of_detection

OWN_MODEL = "bea"
SD_PER_TOLERANCE = 1 / 1.2816
"""A tolerance at 80% confidence times this is the sd of a normal error."""
USUAL_DETECTION_DEPTH = 20.0
"""In % of wall: where the detection curve reaches 0.9."""
_OWN_ERROR = (1.1, 0.26)
_NODES = np.linspace(-8, 8, 801)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_TINY = 1e-9


@dataclass(frozen=True)
class Depth:
    """A true depth in mm: lognormal, with `cov` as the sd of its log, or else normal about its median."""

    median: float
    cov: float
    is_normal: bool = False

    def at(self, u: Array) -> Array:
        spread = np.maximum(1 + self.cov * u, 0.0) if self.is_normal else np.exp(self.cov * u)
        return self.median * spread

    def exceeds(self, depth: float) -> float:
        if not self.median or not self.cov:
            return float(self.median >= depth)
        distance = depth / self.median - 1 if self.is_normal else math.log(depth / self.median)
        return float(special.ndtr(-distance / self.cov))


@dataclass(frozen=True)
class Branch:
    """The defect as the tool saw it, or as it may be if the tool missed it."""

    depth: Depth
    capacity: float
    """The median burst pressure in MPa."""
    burst: Result
    leak: float


@dataclass(frozen=True)
class Assessment:
    detected: Branch
    missed: Branch
    pod: float

    def _weighted(self, detected: float, missed: float) -> float:
        return self.pod * detected + (1 - self.pod) * missed

    @property
    def pf(self) -> float:
        return self._weighted(self.detected.burst.pf, self.missed.burst.pf)

    @property
    def beta(self) -> float:
        return float(-special.ndtri(self.pf))

    @property
    def is_upper_bound(self) -> bool:
        return self._weighted(self.detected.burst.is_upper_bound, self.missed.burst.is_upper_bound) > 0

    @property
    def leak(self) -> float:
        return self._weighted(self.detected.leak, self.missed.leak)

    @property
    def cov(self) -> float:
        """Of the estimate, where it is sampled. The two branches share a seed, so their errors add."""
        errors = (
            0 if b.burst.is_upper_bound else b.burst.cov * b.burst.pf for b in (self.detected, self.missed)
        )
        if self.is_upper_bound:
            return math.inf
        return self._weighted(*errors) / self.pf if self.pf else 0.0


def model_error(case: Case) -> tuple[float, float]:
    """The median bias and CoV: the case's, or else the burst model's own."""
    bias, cov = _OWN_ERROR
    if case["burst_model"] != OWN_MODEL:
        family, mean, cov = BURST_MODELS[case["burst_model"]].error
        bias = mean / math.hypot(1, cov) if family == "lognormal" else mean
    return case["model_bias"] or bias, cov if case["model_cov"] is None else case["model_cov"]


def pipe_of(case: Case) -> Pipe:
    return Pipe(
        case["diameter"], case["wall"], case["smys"], case["smts"] or float(typical_smts(case["smys"]))
    )


def capacity(case: Case, depth: Values, scatter: float = 0.0) -> Array:
    """The median burst pressure in MPa. The paper's own is B · 1.6 t SMYS / (R (1 + 2 √(d/R)))."""
    if case["burst_model"] == OWN_MODEL:
        radius = (case["diameter"] - case["wall"]) / 2
        burst = 1.6 * case["wall"] * case["smys"] / (radius * (1 + 2 * np.sqrt(depth / radius)))
    else:
        burst = BURST_MODELS[case["burst_model"]].burst(pipe_of(case), depth, case["length"], scatter)
    return np.asarray(model_error(case)[0] * burst)


def halves_depth_cov(case: Case) -> bool:
    """Whether depth enters as in the paper's closed form, rather than by integration."""
    return bool(case["burst_model"] == OWN_MODEL and not case["integrate_depth"])


def overstates(case: Case, depth: Depth) -> bool:
    """Whether the depth is so uncertain that the closed form's shortcut swamps the result."""
    return halves_depth_cov(case) and depth.cov > 0.5


def _log_capacities(case: Case, depth: Depth) -> tuple[Array, Array, float]:
    """ln capacity as a mixture of normals: their means, their weights and their common sd.

    The paper's closed form is one normal, with half the depth's CoV. Other models fall far more steeply
    with depth than that allows for, so they are integrated over the depth.
    """
    others = model_error(case)[1], case["diameter_cov"], case["wall_cov"], case["smys_cov"]
    median = max(float(capacity(case, depth.median)), _TINY)
    if halves_depth_cov(case):
        return np.log([median]), np.ones(1), max(math.hypot(*others, depth.cov / 2), _TINY)
    own_scatter = min(abs(float(capacity(case, depth.median, 1.0)) - median) / median, 1.0)
    means = np.log(np.maximum(capacity(case, depth.at(_NODES)), _TINY))
    return means, _WEIGHTS, max(math.hypot(*others, own_scatter), _TINY)


def _closed_form(case: Case, depth: Depth) -> Result:
    means, weights, sd = _log_capacities(case, depth)
    beta = (means - math.log(case["pressure"])) / math.hypot(sd, case["pressure_cov"])
    pf = min(float(weights @ special.ndtr(-beta)), 1.0)
    return Result(pf, "exact" if len(beta) == 1 else "quadrature", 0.0, (pf, pf))


def _by_solver(case: Case, depth: Depth) -> Result:
    """With pressure capped by the relief valve, and capacity cut off below the hydrotest that it passed."""
    cap = math.log(case["relief_pressure"]) if case["relief_pressure"] else math.inf
    floor = math.log(case["hydrotest_pressure"]) if case["hydrotest_pressure"] else -math.inf
    if cap <= floor:
        return Result(0.0, "exact", 0.0, (0.0, 0.0))
    means, weights, sd = _log_capacities(case, depth)
    failing_test = special.ndtr((floor - means) / sd)
    passing = float(weights @ (1 - failing_test))
    if passing < 1e-6:
        raise InputError(
            "A pipe with this defect could not have passed that hydrotest. Check the pressure and its unit.",
            "hydrotest_pressure",
        )
    # The inverse of the capacity's distribution, as a table that is densest at its lower end.
    lowest, highest = max(floor, means.min() - 12 * sd), means.max() + 8 * sd
    steps = np.union1d(np.geomspace(1e-12, 1, 200), np.linspace(0, 1, 1500)[1:])
    levels = lowest + (highest - lowest) * steps
    below = (special.ndtr((levels[:, None] - means) / sd) - failing_test) @ weights / passing
    normal = special.ndtri(np.clip(np.maximum.accumulate(below), 1e-300, 1 - 1e-16))

    def margin(x: dict[str, Array]) -> Array:
        pressure = np.minimum(math.log(case["pressure"]) + case["pressure_cov"] * x["pressure"], cap)
        return np.asarray(np.interp(x["capacity"], normal, levels) - pressure)

    standard = Normal(location=0.0, scale=1.0)
    variables = {"capacity": standard, "pressure": standard}
    return failure_probability(margin, variables, case["method"], case["seed"], max_samples=1_000_000)


def detected_depth(case: Case) -> Depth:
    bias = case["depth_bias"]
    if table := case["depth_bias_by_depth"]:
        bias = float(np.interp(100 * case["depth"] / case["wall"], *np.transpose(table)))
    median = bias * case["depth"]
    if case["sizing_sd"] is None:
        return Depth(median, case["depth_cov"])
    return Depth(median, case["sizing_sd"] / 100 * case["wall"] / median, is_normal=True)


def detection(case: Case) -> float:
    if not case["piggable"]:
        return 0.0
    if case["pod"] is not None:
        return float(case["pod"])
    depth_pct = 100 * detected_depth(case).median / case["wall"]
    return float(probability_of_detection(depth_pct * USUAL_DETECTION_DEPTH / case["detection_depth"]))


def is_closed_form(case: Case) -> bool:
    return case["method"] == "auto" and not case["relief_pressure"] and not case["hydrotest_pressure"]


def closed_form_of(case: Case) -> Case:
    """The case without the options that need the general solver."""
    return case.changed(method="auto", relief_pressure=None, hydrotest_pressure=None)


def assess(case: Case) -> Assessment:
    solve = _closed_form if is_closed_form(case) else _by_solver

    def branch(depth: Depth) -> Branch:
        median = float(capacity(case, depth.median))
        return Branch(depth, median, solve(case, depth), depth.exceeds(case["wall"]))

    missed = Depth(case["depth_rate"] * case["age"], case["depth_rate_cov"])
    return Assessment(branch(detected_depth(case)), branch(missed), detection(case))


def by_depth(case: Case, depths_pct: Array) -> list[Assessment]:
    """The closed form at each reported depth."""
    simple = closed_form_of(case)
    return [
        assess(replace(simple, settings={**simple.settings, "depth": d / 100 * case["wall"]}))
        for d in depths_pct
    ]


def with_tool(case: Case, tolerance: float, bias: float, detection_depth: float) -> Case:
    """The same reported depth from another tool. Tolerance and the depth of 90% POD are in % of wall."""
    return case.changed(
        piggable=True, pod=None, depth_bias_by_depth=None, sizing_sd=tolerance * SD_PER_TOLERANCE,
        depth_bias=bias, detection_depth=detection_depth,
    )  # fmt: skip
