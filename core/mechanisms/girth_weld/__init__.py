"""Girth welds in reeled pipe: the flaw depth that may stay in the line, and what it does in service."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from ...cases import Case, Mechanism
from ...cases.inputs import with_centre
from ...cases.mechanism import check_pipe
from ...errors import InputError
from ...reliability import Curve, Result, repeated
from . import own_data, weld
from .criterion import model_one, model_two
from .deterministic import deterministic
from .inputs import INPUTS
from .line import allowed_per_weld, flaw_probability
from .service import service_curve
from .whole_life import in_range, longest_flaw

_ROUGH_SAMPLES = 4000


class GirthWeld(Mechanism):
    """`curve` is failure in service. Failure during reeling happens once, and is `installation_failure`."""

    name = "girth-weld"
    label = "Girth welds"
    method_text = (
        "A flaw tears as the pipe is reeled, and is judged on a failure assessment diagram. The deepest one that "
        "survives is the MAIF. Direct sampling integrates over flaw depth; the fitted MAIF is a "
        "distribution of sampled MAIFs. After Butter (2018)."
    )
    slowing = "Halve the load cycles on the welds"
    threat = "girth-welds"
    basis = "weld"
    usual_per_km = 82.0  # joints of 12.2 m
    inputs = INPUTS

    def check(self, case: Case) -> None:
        check_pipe(case)
        try:
            weld.joint(case)
        except InputError as error:
            if error.field == "correlations":
                raise InputError(
                    f"{error} The copula of the two strengths counts as one.", error.field
                ) from None
            raise InputError(str(error), "kendall_tau") from None
        for holds, field, message in _requirements(case):
            if not holds:
                raise InputError(message, field)

    def flags(self, case: Case) -> list[str]:
        strain, tested = weld.nominal_strain(case), case["tested_yield_mean"] or case.mean("yield_strength")
        checks = {
            f"The reeling strain ({strain:.2%}) is on the Lüders plateau, where this method sees the same membrane "
            "stress for a gentler reel, although the real load falls. Do not use it to compare reels.": (
                weld.on_plateau(case)
            ),
            f"The reeling strain ({strain:.1%}) is past the uniform strain, so the pipe itself would neck.": (
                strain > case.mean("uniform_strain")
            ),
            "Over 1% of the flaws are deeper than the solution's range, 0.8 of the wall or their own length. "
            "They count as failed in reeling.": not in_range(
                case, case.distribution("flaw_depth").quantile(0.99)
            ),
            "The deterministic case uses the tested yield strength, whose mean is not that of the distribution. "
            "Change or clear the tested values too.": abs(tested / case.mean("yield_strength") - 1) > 0.01,
            "The deterministic case's lowest J-R curve is above the mean one. Change or clear it.": (
                (case["lowest_jr_coefficient"] or 0) > case.mean("jr_coefficient")
            ),
            "The formula for the SCF from misalignment is unconfirmed.": case["concentration"]
            == "misalignment",
        }
        return [text for text, applies in checks.items() if applies] + own_data.shortages(case)

    def scaled(self, case: Case, factors: Mapping[str, float]) -> Case:
        """The tests follow the strengths, and the same loads stress a thinner wall more. Flaws and reel stay."""
        yielding, tensile, wall = (factors.get(name, 1.0) for name in (*weld.STRENGTHS, "wall"))

        def times(value: float | None, factor: float) -> float | None:
            return None if value is None else float(f"{value * factor:.10g}")

        changes: dict[str, Any] = {}
        if (yielding, tensile) != (1.0, 1.0):
            ratio = times(case["highest_yield_ratio"], yielding / tensile)
            changes = {name: times(case[name], yielding) for name in ("tested_yield_mean", "tested_yield_sd")}
            changes |= {"highest_yield_ratio": ratio and min(ratio, 1.0), "tensile_tests": None}
        if wall != 1.0:
            for name in ("installation_cycles", "service_cycles"):
                changes[name] = [[times(size, 1 / wall), count] for size, count in case[name] or []] or None
            stress = times(case.mean("service_stress"), 1 / wall) or 0.0
            changes["service_stress"] = with_centre(case.variables["service_stress"], stress)
        return super().scaled(case.changed(**changes) if changes else case, factors)

    def curve(self, case: Case, with_outcomes: bool = False) -> Curve:
        is_rough = self.target_cov > Mechanism.target_cov
        return service_curve(case.changed(samples=min(case["samples"], _ROUGH_SAMPLES)) if is_rough else case)

    def installation_failure(self, case: Case) -> Result:
        """The one-off probability that a weld fails during reeling, at the criterion applied."""
        model = model_two(case)
        return model.probability(model.applied)

    def results(self, case: Case) -> dict[str, Any]:
        """The criteria, then the service curve. A criterion that is not valid is None, beside its reason."""
        worst, first, second = deterministic(case), model_one(case), model_two(case)
        found, reeling, in_service = second.criterion, self.installation_failure(case), super().results(case)
        per_weld, valid = allowed_per_weld(case, "annual_target"), found.depth is not None
        reasons = [
            text for text in (worst.reason and f"Deterministic case: {worst.reason}", found.reason) if text
        ]
        stricter = found.largest < worst.depth if valid and not worst.reason else None
        fits = [
            {
                "family": fitted.fit.family,
                "bic": fitted.fit.bic,
                "criterion_mm": fitted.criterion.depth,
                "plus_or_minus_mm": fitted.half_width,
                "reason": fitted.criterion.reason or None,
            }
            for fitted in first.fits
        ]
        return {
            "ndt_criterion_mm": found.depth,
            "ndt_criterion_plus_or_minus_mm": found.half_width if valid else None,
            "ndt_criterion_interval_mm": found.interval if valid else None,
            "ndt_criterion_method": second.method,
            "ndt_criterion_reason": found.reason or None,
            "deterministic_maif_mm": worst.maif,
            "deterministic_maif_plus_or_minus_mm": None if worst.reason else case.mean("wall") * 0.8 / 2**15,
            "deterministic_maif_reason": worst.reason or None,
            "probabilistic_is_stricter": stricter,
            "maif_mean_mm": float(first.maifs.mean()),
            "maif_sd_mm": float(first.maifs.std()),
            "model_1": fits,
            **{
                f"model_1_{fit['family']}_criterion_mm".replace("-", "_"): fit["criterion_mm"] for fit in fits
            },
            "model_1_reason": first.reason or None,
            "reeling_strain": weld.nominal_strain(case),
            "flaw_probability": flaw_probability(case),
            "allowed_pf_per_weld": allowed_per_weld(case),
            "applied_criterion_mm": second.applied if math.isfinite(second.applied) else None,
            "reeling_pf_per_weld": reeling.pf,
            "reeling_pf_cov": reeling.cov,
            "reeling_pf_is_upper_bound": reeling.is_upper_bound,
            "reeling_pf_of_line": float(repeated(reeling.pf, case["welds"])),
            "expected_repairs": second.failure.flaws.repairs(second.applied),
            **in_service,
            "basis": "per weld, in service",
            "annual_target": case["annual_target"],
            "first_year_over_target": self.curve(case).first_year_over(per_weld),
            "warnings": [*reasons, *second.warnings, *in_service["warnings"]],
        }


def _requirements(case: Case) -> list[tuple[bool, str, str]]:
    """Whether each holds, the input at fault if not, and what to say."""
    tied = {name for tie in case.correlations for name in (tie.first, tie.second)}
    points = case["curve_points"] or [[0, 1], [1, 1]]
    found = [
        (case.mean("flaw_length") <= longest_flaw(case), "flaw_length",
         f"The flaw ({case.mean('flaw_length'):g} mm) is past the solution's range: it may be at most half the "
         f"circumference long ({longest_flaw(case):.0f} mm)."),
        (case.mean("uniform_strain") > weld.yield_strain(case), "uniform_strain",
         "The uniform strain must be greater than the Lüders strain."),
        (bool(case["jr_exponents"]), "jr_exponents", "The J-R exponent needs at least one row of [m, e]."),
        (len(points) >= 2 and points[0][0] == 0, "curve_points",
         "The assessment curve needs at least two points, the first at Lr = 0."),
        (all(later[1] <= earlier[1] + 0.05 for earlier, later in pairwise(points)), "curve_points",
         "Kr on the assessment curve must not rise with Lr."),
        ("flaw_depth" not in tied, "correlations", "The flaw's depth cannot be correlated with anything."),
        (sum(count for _, count in case["scanned_depths"] or []) <= own_data.MOST_FLAWS, "scanned_depths",
         f"There may be at most {own_data.MOST_FLAWS:,} scanned flaws."),
    ]  # fmt: skip
    if case["flaw_source"] == "counts":
        found += [
            (case["welds_flawed"] <= case["welds_scanned"], "welds_flawed", "More welds are flawed than were scanned."),
            (case["outer_flaws"] <= case["flaws_found"], "outer_flaws", "There are more outer flaws than flaws."),
            (case["outer_flaws"] > 0, "outer_flaws",
             "Having seen no outer flaw does not show that there are none. Give 3, the 95% upper bound of that count."),
        ]  # fmt: skip
    return found


MECHANISM = GIRTH_WELD = GirthWeld()
