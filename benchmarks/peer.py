"""OpenTURNS on `correlated-corrosion`: for each year FORM, then importance sampling to a CoV of 2%."""

import time
from functools import cache

import numpy as np
import openturns as ot

YEARS = 30
_NAMES = ["D", "t", "su", "p", "d0", "L0", "vd", "vL"]


def _inputs() -> ot.Distribution:
    def normal(mean: float, cov: float) -> ot.Distribution:
        return ot.Normal(mean, mean * cov)

    wall = ot.LogNormalMuSigma(7.925, 7.925 * 0.05).getDistribution()
    pressure = ot.GumbelMuSigma(7.056, 7.056 * 0.05).getDistribution()
    sizes = [normal(1.59, 0.389), normal(50, 0.156), normal(0.15, 0.6), normal(3, 0.5)]
    return ot.JointDistribution([normal(610, 0.03), wall, normal(496, 0.03), pressure, *sizes])


def _year(inputs: ot.Distribution, year: int, block: int, start: ot.Point) -> tuple[float, ot.Point]:
    """Pf, and the design point for the next year to start from."""
    formula = (
        f"var x := min((max(d0, 0) + max(vd, 0) * {year}) / t, 1); var L := max(L0, 0) + max(vL, 0) * {year};"
        "g := 2 * su * t / (D - t) * (1 - x) / (1 - x / sqrt(1 + 0.31 * L^2 / (D * t))) - p"
    )
    margin = ot.CompositeRandomVector(ot.SymbolicFunction(_NAMES, ["g"], formula), ot.RandomVector(inputs))
    event = ot.ThresholdEvent(margin, ot.LessOrEqual(), 0.0)
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(start)
    form = ot.FORM(solver, event)
    form.run()
    sampling = ot.PostAnalyticalImportanceSampling(form.getResult())
    sampling.setBlockSize(block)
    sampling.setMaximumOuterSampling(1000)
    sampling.setMaximumCoefficientOfVariation(0.02)
    sampling.run()
    return float(
        sampling.getResult().getProbabilityEstimate()
    ), form.getResult().getPhysicalSpaceDesignPoint()


@cache
def openturns_curve() -> tuple[float, np.ndarray]:
    """The seconds of its quickest curve, of two at each size of block, and Pf in years 1 to 30."""
    ot.Log.Show(ot.Log.NONE)
    ot.RandomGenerator.SetSeed(1)
    inputs, times = _inputs(), []
    for block in (250, 500) * 2:
        start, point, curve = time.perf_counter(), inputs.getMean(), np.empty(YEARS)
        for year in range(1, YEARS + 1):
            curve[year - 1], point = _year(inputs, year, block, point)
        times.append(time.perf_counter() - start)
    return min(times), curve
