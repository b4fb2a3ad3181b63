"""Stress corrosion cracking and mechanical damage."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..cases import Case
from ..mechanisms import example
from ..mechanisms.cracking.scc import SCC
from ..mechanisms.mechanical_damage import MECHANICAL_DAMAGE
from ..probability import Sample
from ..reliability import Problem, solve_at
from .row import Row, probability

_HASAN = "Hasan (2012), chapter 6"
_BAZAN = "Bazán and Beck, mechanical damage"
_PUBLISHED_SCC = {"fad": 2.98e-5, "csa": 1.15e-3, "strain": 8.5e-4}


def without_deep_cracks(case: Case) -> float:
    """Pf at the last year if cracks past 80% of the wall are discarded, as the thesis does."""
    whole = SCC.problem(case)

    def margin(x: Sample, time: Array) -> Array:
        margins = SCC.limit_state(case, x, time)
        return np.asarray(np.maximum(margins["criterion"], -margins["depth"]))

    problem = Problem(margin, whole.inputs, whole.prepare)
    return solve_at(problem, case["years"], "importance", case["seed"], 0.015).pf


def _stress_corrosion() -> Iterator[Row]:
    for criterion, published in _PUBLISHED_SCC.items():
        case = example("scc").changed(criterion=criterion)
        quantity = f"Pf of a crack at 40 years, criterion {criterion}"
        why = (
            "The thesis discards cracks deeper than 80% of the wall, which we count as failed. Discarding them "
            f"gives {without_deep_cracks(case):.1e}, which is not the published figure; the cause of that gap "
            "is not known."
        )
        row = probability(_HASAN, quantity, published, SCC.curve(case).pf[-1], why)
        yield replace(row, note=f"{row.note} This may be chance. {why}") if row.agrees else row


def _mechanical_damage() -> Iterator[Row]:
    case = example("mechanical-damage")
    ours = MECHANICAL_DAMAGE.results(case)
    why = (
        "The published figure matches fracture alone. The formula of the assessment curve is undefined where the "
        f"pipe has collapsed; we count those hits as failed, which adds {ours['pf_per_hit_collapse']:.3f} per hit."
    )
    form = MECHANICAL_DAMAGE.per_hit(case.changed(method="form"))
    yield probability(_BAZAN, "Pf per hit by FORM", 0.134, form.pf)
    yield probability(_BAZAN, "Pf per hit by simulation", 0.1, ours["pf_per_hit"], why)
    yield probability(
        _BAZAN, "Pf per hit by simulation, against fracture alone", 0.1, ours["pf_per_hit_fracture"]
    )
    yield probability(_BAZAN, "Failures per km and year", 5e-6, ours["failures_per_km_year"], why)


def rows() -> Iterator[Row]:
    yield from _stress_corrosion()
    yield from _mechanical_damage()
