"""Inspection quality: a study of how detection and sizing bear on the probability that one defect bursts."""

from dataclasses import asdict, replace
from functools import lru_cache
from typing import Any

from scipy import special

from ...cases import METHOD, SEED, Case, Choice, Flag, Mechanism, Number, Table
from ...errors import InputError
from ...strength.burst import BURST_MODELS
from ...units import PERCENT_OF_WALL, PRESSURE, RATE, SIZE, STRESS, YEARS
from .inspected_defect import OWN_MODEL, USUAL_DETECTION_DEPTH, assess, model_error, overstates, pipe_of
from .tool_validation import FEWEST_DIGS, MOST_DIGS, validate

MODEL_LABELS = {OWN_MODEL: "Bea, Beuker and Vargas"} | {name: m.label for name, m in BURST_MODELS.items()}
TARGET_BETA = {"line": 3.4, "riser": 3.8}
DEEPEST = 0.8
_WITH_LENGTH = {"burst_model": tuple(BURST_MODELS)}
_BIAS = Number("bias", "Depth bias", bounds=(0.2, 5))
_REPORTED = Number("reported", "Reported depth", PERCENT_OF_WALL, bounds=(0, 100))


def _cov(name: str, of: str, default: float, **more: Any) -> Number:
    return Number(name, f"CoV of {of}", default=default, bounds=(0, 2), **more)


assessed = lru_cache(maxsize=256)(assess)


class InspectionQuality(Mechanism):
    name = "inspection-quality"
    label = "Inspection quality"
    method_text = (
        "The probability of a burst is that of the defect as detected, times the probability of detection (POD), "
        "plus that of a missed defect, times 1 − POD. After Bea, Beuker and Vargas (2003)."
    )
    takes_correlations = False
    inputs = (
        Choice(
            "burst_model", "Burst model", MODEL_LABELS, default=OWN_MODEL, headline=True,
            help="Each comes with its own bias and scatter, unless you give them.",
        ),
        Choice("component", "Component", {"line": "Line (β 3.4)", "riser": "Riser (β 3.8)"}, default="line"),
        Number("target_beta", "Target β", optional=True, bounds=(0.5, 7), help="It replaces the component's."),
        Number("diameter", "Outside diameter", SIZE, bounds=(10, 5000)),
        Number("wall", "Wall thickness", SIZE, bounds=(0.5, 2500)),
        Number("smys", "Specified minimum yield strength", STRESS, bounds=(100, 2000)),
        Number(
            "smts", "Specified minimum tensile strength", STRESS, optional=True, bounds=(100, 2500),
            when=_WITH_LENGTH, help="If it is not given, it is that of the grade with this SMYS.",
        ),
        Number(
            "depth", "Reported depth", SIZE, bounds=(0.001, 2500), slider=(0.1, 12), headline=True,
            help="What the tool called, before any correction for its bias.",
        ),
        Number(
            "length", "Defect length", SIZE, default=200.0, bounds=(1, 1e5), assumed=True, when=_WITH_LENGTH,
            help="Axial; of the detected and of the missed defect alike.",
        ),
        Number(
            "depth_bias", "Depth bias", default=1.0, bounds=_BIAS.bounds, slider=(0.6, 1.5), headline=True,
            help="The median of true ÷ reported depth. Above 1, the tool undersizes.",
        ),
        _cov("depth_cov", "reported depth", 0.15, help="Not used if the sizing sd is given."),
        Number(
            "sizing_sd", "Sizing sd", PERCENT_OF_WALL, optional=True, bounds=(0, 100),
            help="The tolerance at 80% confidence ÷ 1.28. It replaces the CoV of reported depth.",
        ),
        Number(
            "pressure", "Pressure", PRESSURE, positive=True, bounds=(0, 200), slider=(0.5, 30), headline=True,
            help="The median of the annual maximum.",
        ),
        _cov("pressure_cov", "pressure", 0.08),
        Number(
            "pod", "Probability of detection", optional=True, bounds=(0, 1), slider=(0, 1), headline=True,
            help="Clear it under “All inputs” to read it from the detection curve.",
        ),
        Number(
            "detection_depth", "Depth at 90% POD", PERCENT_OF_WALL, default=USUAL_DETECTION_DEPTH,
            bounds=(1, 100), help="It stretches the detection curve, which is used where no POD is given.",
        ),
        Number(
            "depth_rate", "Corrosion rate", RATE, bounds=(0, 50), slider=(0, 1), headline=True,
            help="The median on comparable lines. A missed defect is this rate times the age deep.",
        ),
        _cov("depth_rate_cov", "corrosion rate", 0.4),
        Number("age", "Age", YEARS, bounds=(0, 200), slider=(0, 60), headline=True),
        Flag("piggable", "The line can be pigged", default=True, help="If it cannot, the POD is 0."),
        Number(
            "model_bias", "Model bias", optional=True, bounds=(0.05, 10),
            help="The median of burst test ÷ prediction. If it is not given, it is the model's own.",
        ),
        Number(
            "model_cov", "CoV of the model", optional=True, bounds=(0, 2),
            help="If it is not given, it is the model's own.",
        ),
        Flag(
            "integrate_depth", "Integrate over depth", default=False, when={"burst_model": (OWN_MODEL,)},
            help="In place of the paper's shortcut, which takes half the depth's CoV as scatter in capacity.",
        ),
        _cov("diameter_cov", "diameter", 0.0),
        _cov("wall_cov", "wall", 0.0),
        _cov("smys_cov", "strength", 0.0),
        Number(
            "relief_pressure", "Relief valve setting", PRESSURE, optional=True, positive=True, bounds=(0, 200),
            help="The pressure never exceeds it.",
        ),
        Number(
            "hydrotest_pressure", "Hydrotest passed at", PRESSURE, optional=True, positive=True, bounds=(0, 200),
            help="With the defect at its present size. An old test says little about today's capacity.",
        ),
        Number(
            "stated_tolerance", "Stated tolerance", PERCENT_OF_WALL, default=10.0, bounds=(0.1, 100),
            help="The vendor's, at 80% confidence. Dig results are tested against it.",
        ),
        Table(
            "depth_bias_by_depth", "Depth bias, where it varies with depth", (_REPORTED, _BIAS), optional=True,
            increasing=True, most_rows=50, help="Interpolated between rows. It replaces the single bias.",
        ),
        Table(
            "tools", "Tools to compare",
            (
                Number("tolerance", "Tolerance at 80%", PERCENT_OF_WALL, bounds=(0, 100)),
                _BIAS,
                Number("detection_depth", "Depth at 90% POD", PERCENT_OF_WALL, bounds=(1, 100)),
            ),
            default=[[5, 1, 10], [10, 1, 20], [20, 1, 30]], assumed=True, most_rows=8, help="One row for each tool.",
        ),
        Table(
            "digs", "Dig results",
            (replace(_REPORTED, bounds=(0.1, 100)), Number("field", "Field depth", PERCENT_OF_WALL, bounds=(0, 100))),
            optional=True, most_rows=MOST_DIGS, help="They validate the tool, and change no probability.",
        ),
        replace(METHOD, help="Automatic is the closed form, unless there is a relief valve or a hydrotest."),
        SEED,
    )  # fmt: skip

    def check(self, case: Case) -> None:
        wall = case["wall"]
        if wall >= case["diameter"] / 2:
            raise InputError(f"The wall ({wall:g} mm) must be thinner than the pipe's radius.", "wall")
        if case["depth"] > wall * (1 + 1e-9):
            raise InputError(
                f"The reported depth ({case['depth']:g} mm) is more than the wall ({wall:g} mm).", "depth"
            )
        if case["smts"] and case["smts"] < case["smys"]:
            raise InputError("The tensile strength is below the yield strength.", "smts")
        if case["digs"] and len(case["digs"]) < FEWEST_DIGS:
            raise InputError(f"Validating a tool takes at least {FEWEST_DIGS} digs.", "digs")

    def target_beta(self, case: Case) -> float:
        return float(case["target_beta"] or TARGET_BETA[case["component"]])

    def target(self, case: Case) -> float:
        return float(special.ndtr(-self.target_beta(case)))

    def flags(self, case: Case) -> list[str]:
        found, remarks, model = assessed(case), [], BURST_MODELS.get(case["burst_model"])
        for name, branch, weight in (
            ("detected", found.detected, found.pod),
            ("missed", found.missed, 1 - found.pod),
        ):
            if not weight:
                continue
            depth = branch.depth.median
            subject = f"The {name} defect is {depth / case['wall']:.0%} of the wall deep"
            if model is None and depth > DEEPEST * case["wall"] * (1 + 1e-9):
                remarks.append(
                    f"{subject}, beyond this model's {DEEPEST:.0%}. Its capacity hardly falls with depth, so even a "
                    "hole through the wall can meet the target: go by the probability of a leak."
                )
            elif model and not model.in_range(pipe_of(case), depth, case["length"]):
                remarks.append(
                    f"The {name} defect is outside the range of {model.label} ({model.range_text})."
                )
            elif model and depth > DEEPEST * case["wall"] * (1 + 1e-9):
                remarks.append(f"{subject}: look at the probability of a leak too.")
            if overstates(case, branch.depth):
                remarks.append(
                    f"The {name} depth has a CoV of {branch.depth.cov:.2g}. The closed form takes half of that as "
                    "scatter in capacity, which overstates a burst. “Integrate over depth” avoids this."
                )
            remarks += branch.burst.warnings
        if model and not model.has_own_scatter and not model_error(case)[1]:
            remarks.append(
                f"{model.label} is taken to have no model error, which understates Pf. Give its CoV."
            )
        if case["hydrotest_pressure"]:
            remarks.append("The hydrotest counts as passed today: growth since the test is not allowed for.")
        if case["relief_pressure"]:
            remarks.append("The relief valve is taken never to fail.")
        if case["depth_bias_by_depth"] and case["depth_bias"] != 1:
            remarks.append("The table of depth bias replaces the single bias, which is not used.")
        return list(dict.fromkeys(remarks))

    def results(self, case: Case) -> dict[str, Any]:
        found = assessed(case)
        results: dict[str, Any] = {
            "basis": "annual, per defect",
            "method": found.detected.burst.method,
            "pf_total": found.pf,
            "pf_is_upper_bound": found.is_upper_bound,
            "beta_total": found.beta,
            "cov": found.cov,
            "pf_leak": found.leak,
            "pod": found.pod,
            "target": self.target(case),
            "target_beta": self.target_beta(case),
            "burst_meets_target": found.pf <= self.target(case),
            "leak_meets_target": found.leak <= self.target(case),
        }
        for name, branch in (("detected", found.detected), ("missed", found.missed)):
            results |= {
                f"depth_{name}_mm": branch.depth.median,
                f"capacity_{name}_mpa": branch.capacity,
                f"beta_{name}": branch.burst.beta,
                f"pf_{name}": branch.burst.pf,
                f"pf_leak_{name}": branch.leak,
            }
        if case["digs"]:
            tool = validate(case["digs"], case["stated_tolerance"])
            measured = asdict(tool) | {"tolerance": tool.tolerance}
            results |= {f"digs_{key}": value for key, value in measured.items()}
        return results | {"warnings": self.warnings(case)}


MECHANISM = INSPECTION_QUALITY = InspectionQuality()
