"""One measured defect, checked by the effective-area method and by every closed-form model."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...cases import Case, Choice, Number, Table
from ...cases.case import Declaration
from ...errors import InputError
from ...strength.burst import BURST_MODELS, DESIGN_FACTOR, b31g_safe_pressure, estimated_repair_factor
from ...strength.effective_area import MOST_POINTS, WeakestStretch, effective_area
from ...strength.pipe import Pipe
from ...units import PRESSURE, SIZE, STRESS
from .wall_scans import Scan

READINGS = {"remaining-wall": "Remaining wall", "depth": "Depth"}
_DEEPEST = 0.8
_SYNTHETIC_DEPTHS = (0, 0.8, 1.6, 1.2, 2.9, 4.6, 5.2, 3.7, 4.1, 2.2, 1.0, 1.5, 0.9, 0.4, 0)


class MeasuredDefect(Declaration):
    name = "measured-defect"
    label = "Measured defect"
    takes_correlations = False
    inputs = (
        Number("diameter", "Outside diameter", SIZE, default=610.0, assumed=True, bounds=(10, 5000)),
        Number("wall", "Uncorroded wall", SIZE, default=9.5, assumed=True, bounds=(0.5, 2500)),
        Number("maop", "MAOP", PRESSURE, default=7.0, assumed=True, bounds=(0, 200), positive=True),
        Number("smys", "SMYS", STRESS, default=414.0, assumed=True, bounds=(100, 2000)),
        Number("smts", "SMTS", STRESS, default=517.0, assumed=True, bounds=(100, 2500)),
        Number("design_factor", "Design factor", default=DESIGN_FACTOR, bounds=(0.1, 1)),
        Choice("readings", "The readings are", READINGS, default="depth"),
        Table(
            "profile", "Profile",
            (
                Number("position", "Position", SIZE, bounds=(-1e10, 1e10)),
                Number("reading", "Reading", SIZE, bounds=(0, 2500)),
            ),
            default=[[25.0 * index, depth] for index, depth in enumerate(_SYNTHETIC_DEPTHS)], assumed=True,
            most_rows=MOST_POINTS, increasing=True,
        ),
    )  # fmt: skip

    def check(self, case: Case) -> None:
        if 2 * case["wall"] >= case["diameter"]:
            raise InputError("The wall must be thinner than the pipe's radius.", "wall")
        if case["smts"] < case["smys"]:
            raise InputError("SMTS is below SMYS.", "smts")
        if len(case["profile"]) < 2:
            raise InputError("A profile needs at least 2 points.", "profile")


MEASURED_DEFECT = MeasuredDefect()


@dataclass(frozen=True)
class Capacity:
    label: str
    burst: float
    safe: float
    erf: float
    remark: str


@dataclass(frozen=True)
class DefectCheck:
    position: Array
    depth: Array
    weakest: WeakestStretch
    length: float
    """From the last sound point before the metal loss to the first after it."""
    capacities: list[Capacity]
    """Effective area first."""
    flags: list[str]


def scan_inputs(scan: Scan) -> dict[str, object]:
    """The inputs of `MEASURED_DEFECT` that a scan gives, to a hundredth of a micrometre."""
    return {
        "readings": scan.readings,
        "profile": np.column_stack([scan.position, scan.values]).round(5).tolist(),
    }


def check_defect(case: Case) -> DefectCheck:
    pipe, wall = Pipe(case["diameter"], case["wall"], case["smys"], case["smts"]), case["wall"]
    position, values = np.transpose(case["profile"])
    loss = values if case["readings"] == "depth" else wall - values
    if loss.max() >= wall:
        raise InputError(
            f"The reading at {position[loss.argmax()]:g} mm along the profile goes through the wall of {wall:g} mm. "
            "Check the wall, the unit and whether the readings are depths. Leave a missing reading blank.",
            "wall",
        )
    depth = np.maximum(loss, 0.0)
    weakest, deepest = effective_area(pipe, position, depth), float(depth.max())
    corroded = np.flatnonzero(depth)
    ends = np.clip([corroded[0] - 1, corroded[-1] + 1], 0, len(depth) - 1) if len(corroded) else [0, 0]
    length, factor = float(np.ptp(position[ends])), case["design_factor"]

    def capacity(label: str, burst: float, remark: str, safe: float | None = None) -> Capacity:
        safe = factor * burst if safe is None else safe
        return Capacity(label, burst, safe, float(estimated_repair_factor(case["maop"], safe, 1.0)), remark)

    too_deep = round(deepest / wall, 9) > _DEEPEST
    capacities = [capacity("Effective area", weakest.burst, "Outside its range" if too_deep else "")]
    for model in BURST_MODELS.values():
        burst = float(model.burst(pipe, deepest, length))
        remark = "" if model.in_range(pipe, deepest, length) else f"Outside its range: {model.range_text}"
        capacities.append(capacity(model.label, burst, remark))
        if model.name == "b31g":
            capped = float(b31g_safe_pressure(pipe, deepest, length, factor))
            capacities.append(capacity("B31G-1991", burst, remark or "At most the design pressure", capped))
    return DefectCheck(position, depth, weakest, length, capacities, _flags(loss / wall, too_deep))


def _flags(loss: Array, too_deep: bool) -> list[str]:
    flags = []
    if too_deep:
        flags.append(f"The deepest point is {loss.max():.0%} of the wall, beyond the method's range of 80%.")
    if loss.min() > 0.2:
        flags.append(
            f"Even the shallowest point has lost {loss.min():.0%} of the wall. Check the uncorroded wall."
        )
    elif max(loss[0], loss[-1]) > 0.1:
        flags.append(
            "The profile ends in metal loss. If the corrosion goes on beyond it, the pipe may be weaker."
        )
    if np.median(loss) < 0 or loss.min() < -0.15:
        flags.append(
            "Readings are well above the uncorroded wall, and count as no loss. Check the wall and the unit."
        )
    return flags
