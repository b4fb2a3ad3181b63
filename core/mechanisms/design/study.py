"""The design case as something that `piperisk run` and a page can solve."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from ...cases import Case, Mechanism
from ...errors import InputError
from ...strength.pipe import GRADES
from .appraisal import Appraisal, allowed, appraise
from .code_checks import code_checks
from .inputs import INPUTS, PIPE
from .search import find


class Design(Mechanism):
    name = "design"
    label = "Design"
    method_text = (
        "Every threat is solved on the design's own pipe and pressure, and the threats are combined. Risk is that "
        "probability times the cost of a failure. The factors of the code checks are unconfirmed."
    )
    takes_correlations = False
    inputs = INPUTS

    def case(self, raw: Mapping[str, Any] | None = None) -> Case:
        """Where the pipe as built is not given, it is the one that the case describes."""
        raw = raw or {}
        return super().case({**{f"built_{name}": raw[name] for name in PIPE if name in raw}, **raw})

    def check(self, case: Case) -> None:
        for prefix in ("", "built_"):
            if case[f"{prefix}wall"] >= case[f"{prefix}diameter"] / 2:
                raise InputError("The wall must be thinner than the pipe's radius.", f"{prefix}wall")
        if case["range_to"] <= case["range_from"]:
            raise InputError("The search must end above where it starts.", "range_to")
        for name in ("load_factors", "class_factors", "resistance_factors"):
            if len(case[name]) != 4:
                raise InputError(f"{self.input(name).label} must have four rows.", name)

    def as_built(self, case: Case) -> Case:
        return case.changed(**{name: case[f"built_{name}"] for name in PIPE})

    def grades_around(self, case: Case) -> list[str]:
        """Five to compare, with the case's own among them."""
        usual = [name for name in GRADES if name not in ("X46", "X56") or name == case["grade"]]
        first = min(max(usual.index(case["grade"]) - 2, 0), len(usual) - 5)
        return usual[first : first + 5]

    def results(self, case: Case) -> dict[str, Any]:
        tried, finding = appraise(case), find(case)
        warnings = list(tried.warnings)
        if finding.best is None:
            warnings.append(f"No {case['vary']} in the range searched meets the limit.")
        if finding.at_end_of_range:
            warnings.append(
                "The design found is at the end of the range searched; a better one may lie beyond."
            )
        return {
            "measure": case["measure"],
            **_summary(tried),
            "allowed_pf": allowed(case),
            "years": list(range(case["years"] + 1)),
            "pf": tried.cumulative,
            "threats": tried.threats,
            f"found_{case['vary']}": finding.best and finding.best.design[case["vary"]],
            "found": finding.best and _summary(finding.best),
            "warnings": warnings,
        }


def _summary(appraisal: Appraisal) -> dict[str, Any]:
    return {
        **{name: appraisal.design[name] for name in PIPE},
        "design_pf": appraisal.pf,
        "design_pf_cov": appraisal.cov,
        "risk": appraisal.risk,
        "acceptable": appraisal.acceptable,
        "governing": appraisal.governing,
        "steel_cost": appraisal.steel_cost,
        "discounted_failure_cost": appraisal.failure_cost,
        "code_checks": [asdict(check) | {"passes": check.passes} for check in code_checks(appraisal.design)],
    }


DESIGN = Design()
