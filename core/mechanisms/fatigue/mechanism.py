"""Fatigue: a weld flaw that pressure cycles grow until it is 0.7 of the wall deep, or fractures."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ...arrays import Array
from ...cases import METHOD, SEED, TARGET, Case, Choice, Mechanism, Number, Table, Variable, years_input
from ...cases.inputs import uncertain, with_centre
from ...cases.mechanism import at_means, check_pipe
from ...errors import InputError
from ...probability import Sample
from ...reliability import Curve, Margins
from ...strength.crack_growth import ENVIRONMENTS, GROWTH_LAWS
from ...strength.sn_curves import WELD_CLASSES
from ...strength.stress_intensity import EDGE_RANGE
from ...units import PRESSURE, SIZE, YEARS
from ..cracking.crack_parts import TOUGHNESS
from ..pipe_inputs import DIAMETER, WALL, physical_pipe
from .exact import exact_curve, only_growth_is_random
from .life import central_life, final_depth, life, schedule
from .loading import RECORD_INPUTS, check_record, loading, scaled_schedule
from .sn_checks import equivalent_stress_range, implied_curve, sn_check

_OWN = {"scatter": ("own",)}
_X80_YIELD = 555.0
_SHORT_RECORD_DAYS = 90
_SHORTEST_CRACK = 0.1


class Fatigue(Mechanism):
    name = "fatigue"
    label = "Fatigue"
    method_text = (
        "Pressure cycles grow a long surface crack in a weld by a two-stage law, until it fractures or reaches "
        "its final depth, which is at most 70% of the wall."
    )
    slowing = "Halve the number of pressure cycles"
    threat = "fatigue"
    basis = "weld"
    inputs = (
        Choice(
            "environment", "Environment", ENVIRONMENTS, default="air", headline=True,
            help="What the crack is exposed to. It sets the growth law and the S-N curve.",
        ),
        years_input(),
        TARGET,
        Choice(
            "weld", "Weld", {"girth": "Girth weld", "seam": "Seam weld"}, default="girth",
            help="The stress across a girth weld is p D/(4t); across a seam it is twice that.",
        ),
        DIAMETER,
        Variable(
            "pressure", "Mean pressure", PRESSURE, positive=True, bounds=(1e-6, 200), slider=(0.5, 30),
            headline=True, help="It scales the whole record, ranges included.",
        ),
        WALL,
        Variable(
            "initial_depth", "Initial crack depth", SIZE, positive=True, bounds=(0, 500), slider=(0.05, 5),
            headline=True, help="Depth at year 0 of a long surface crack.",
        ),
        *RECORD_INPUTS,
        Number(
            "design_fatigue_factor", "Design fatigue factor", default=1.0, bounds=(1, 100), slider=(1, 10),
            headline=True, help="DFF. Above 1 the result is a design check. Risk always uses 1.",
        ),
        Number(
            "final_depth", "Final crack depth", SIZE, optional=True, positive=True, bounds=(0, 2500),
            help="The depth that counts as failure, if less than 0.7 of the wall.",
        ),
        replace(
            TOUGHNESS, optional=True, default=None, headline=False,
            help="If given, the crack also fails when K at the highest pressure reaches it.",
        ),
        Variable(
            "stress_factor", "Stress factor", default=1.0, positive=True, bounds=(0, 20),
            help="Multiplies the nominal stress: misalignment, a weld toe, or doubt about the load.",
        ),
        Choice(
            "scatter", "Scatter of the growth law", {"standard": "BS 7910's", "own": "Own factors on A"},
            default="standard", help="BS 7910's medians and scatter for the environment, or your own.",
        ),
        Variable(
            "growth_scatter", "Growth constants, in sd above the median", bounds=(-6, 6), assumed=True,
            default={"distribution": "normal", "mean": 0.0, "sd": 1.0}, when={"scatter": ("standard",)},
            help="It moves log A of both stages together, so they are fully correlated.",
        ),
        Variable(
            "stage_a_factor", "Factor on A, stage A", default=uncertain("lognormal", 1.0, 1.11), positive=True,
            bounds=(0, 1e6), when=_OWN, assumed=True, help="Multiplies the tabulated constant of the lower stage.",
        ),
        Variable(
            "stage_b_factor", "Factor on A, stage B", default=uncertain("lognormal", 1.0, 0.158), positive=True,
            bounds=(0, 1e6), when=_OWN, assumed=True, help="Multiplies the tabulated constant of the upper stage.",
        ),
        Table(
            "derating", "Derating",
            (Number("year", "After year", YEARS, bounds=(0, 200)),
             Number("pressure", "Mean pressure", PRESSURE, bounds=(0, 200))),
            optional=True, increasing=True, most_rows=20, help="Each pressure scales the whole record from then on.",
        ),
        Choice(
            "weld_class", "S-N curve", {name: name for name in WELD_CLASSES}, default="F1", assumed=True,
            help="The weld's class in DNV-RP-C203. Only the S-N check uses it.",
        ),
        Number(
            "equivalent_exponent", "m of the equivalent range", default=3.0, bounds=(1, 10),
            help="The exponent in (Σ n Δσ^m / Σ n)^(1/m).",
        ),
        METHOD,
        SEED,
    )  # fmt: skip

    def check(self, case: Case) -> None:
        check_pipe(case)
        check_record(case)
        depth, wall = case.mean("initial_depth"), case.mean("wall")
        if depth >= wall:
            raise InputError(
                f"The crack ({depth:g} mm) must be shallower than the wall ({wall:g} mm).", "initial_depth"
            )

    def prepare(self, case: Case, x: Sample) -> Sample:
        last = final_depth(case, physical_pipe(x), schedule(case)[0][2])
        return {**x, "life": life(case, x, case["design_fatigue_factor"]), "last": last}

    def limit_state(self, case: Case, x: Sample, time: Array) -> Margins:
        """DFF · T ≥ life. Lives span decades, so the margin is logarithmic."""
        growth = np.log((x["life"] + 0.01) / (time + 0.01))
        # Life stops at 0, which would leave a search nothing to follow.
        too_deep = np.minimum(1 - x["initial_depth"] / x["last"], 0.0)
        return np.asarray(growth + too_deep)

    def is_exact(self, case: Case) -> bool:
        return only_growth_is_random(case)

    def curve(self, case: Case, with_outcomes: bool = False) -> Curve:
        if case["method"] == "auto" and only_growth_is_random(case):
            return exact_curve(case)
        return super().curve(case, with_outcomes)

    def for_risk(self, case: Case) -> Case:
        return case.changed(design_fatigue_factor=1.0)

    def derated(self, case: Case, factor: float, age: int) -> Case:
        """The cycles before `age` have done their damage."""
        rows = case["derating"] or []
        past, later = [row for row in rows if row[0] < age], [row for row in rows if row[0] > age]
        present = [case.mean("pressure"), *(pressure for year, pressure in rows if year <= age)][-1]
        lowered = [[year, factor * pressure] for year, pressure in ([age, present], *later)]
        return case.changed(derating=(past + lowered)[:20])

    def basis_text(self, case: Case) -> str:
        """What a probability is per, and whether it is a design check."""
        factor = case["design_fatigue_factor"]
        return self.basis if factor == 1 else f"{self.basis} (design check, DFF {factor:g})"

    def pipe(self, case: Case) -> dict[str, float]:
        """A segment's pressure is its annual maximum, so it is the record's peak that stands against it."""
        return super().pipe(case) | {"pressure": case.mean("pressure") * loading(case).peak}

    def scaled(self, case: Case, factors: Mapping[str, float]) -> Case:
        """The record and the schedule follow the pressure, and the final depth the wall. The flaw stays."""

        def times(value: float, name: str) -> float:
            return float(f"{value * factors.get(name, 1.0):.10g}")

        changes: dict[str, Any] = {
            name: with_centre(case.variables[name], times(case.mean(name), name))
            for name in ("diameter", "wall", "pressure")
            if factors.get(name, 1.0) != 1.0
        }
        if "pressure" in changes:
            changes["derating"] = scaled_schedule(case, factors["pressure"])
        if "wall" in changes:
            changes["final_depth"] = case["final_depth"] and times(case["final_depth"], "wall")
            # A wall thinner than the flaw is deep fails at once; it is not a bad input.
            if case.mean("initial_depth") >= (wall := times(case.mean("wall"), "wall")):
                changes["initial_depth"] = with_centre(case.variables["initial_depth"], 0.99 * wall)
        return case.changed(**changes) if changes else case

    def flags(self, case: Case) -> list[str]:
        x, factor = at_means(case), case["design_fatigue_factor"]
        depth, wall, last = case.mean("initial_depth"), case.mean("wall"), final_depth(case, x)[0]
        highest = self.pipe(case)["pressure"] * max(scale for *_, scale in schedule(case))
        hoop = highest * case.mean("diameter") / (2 * wall)
        checks = {
            f"This is a design check with a design fatigue factor of {factor:g}, not the expected probability "
            "of failure. Risk uses a factor of 1.": factor > 1,
            "The initial crack is already at or past the depth that counts as failure.": depth >= last,
            "The final depth is beyond 0.7 of the wall, where the crack's formula ends: 0.7 is used.": (
                (case["final_depth"] or 0) > EDGE_RANGE * wall * 1.001
            ),
            f"A crack under {_SHORTEST_CRACK:g} mm deep can grow faster than the growth laws say.": (
                depth < _SHORTEST_CRACK
            ),
            "At its highest pressure the hoop stress is above the yield strength of X80. The growth laws are "
            "for elastic stress: check the pressure, its unit and the wall.": hoop > _X80_YIELD,
            "At the mean inputs no cycle passes the threshold, so the crack does not grow. A few larger "
            "cycles, such as shutdowns, could change that.": np.isinf(central_life(case)),
            "The case's own factors give slower growth than BS 7910 does for this environment at two standard "
            "deviations. To use that, change the scatter of the growth law.": _milder_than_standard(case),
        }
        return [text for text, applies in checks.items() if applies] + _record_flags(case)

    def extra_results(self, case: Case, curve: Curve) -> dict[str, Any]:
        return {
            "design_fatigue_factor": case["design_fatigue_factor"],
            "is_design_check": case["design_fatigue_factor"] > 1,
            "cycles_per_year": float(loading(case).counts.sum()),
            "life_years": central_life(case),
            "final_depth_mm": float(final_depth(case, at_means(case))[0]),
            "equivalent_range_mpa": equivalent_stress_range(case),
            "implied_sn_slope": implied_curve(case).slope,
            **{f"sn_{name}": value for name, value in asdict(sn_check(case)).items()},
            **(
                {"life_years_without_derating": central_life(case.changed(derating=None))}
                if case["derating"]
                else {}
            ),
        }


def _milder_than_standard(case: Case) -> bool:
    law = GROWTH_LAWS[case["environment"]]
    return case["scatter"] == "own" and any(
        case.distribution(name).from_normal(np.array([2.0]))[0] * stage.constant < stage.at(2.0)
        for name, stage in (("stage_a_factor", law.stage_a), ("stage_b_factor", law.stage_b))
    )


def _record_flags(case: Case) -> list[str]:
    if case["record"] != "counted":
        return []
    flags = [note for note in (case["record_notes"] or "").splitlines() if note.startswith("Warning")]
    if (days := 365.25 * (case["record_years"] or 1)) < _SHORT_RECORD_DAYS:
        flags.append(
            f"The record covers only {days:.3g} days, and may miss the rare large cycles that do most harm."
        )
    if abs((scale := case.mean("pressure") / case["record_mean"]) - 1) > 0.005:
        flags.append(
            f"The mean pressure is not the record's own, so every range is {scale:.3g} times that counted."
        )
    return flags


MECHANISM = FATIGUE = Fatigue()
