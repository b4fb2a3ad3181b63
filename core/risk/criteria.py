"""The bands of the risk matrix, the limit of acceptable risk and the annual targets."""

from itertools import pairwise

import numpy as np

from ..arrays import Array
from ..cases import Case, Declaration, Number
from ..cases.inputs import Text
from ..errors import InputError
from ..units import PER_KM_YEAR, Quantity, Unit
from .segments.network import SAFETY_CLASSES

_TARGETS = dict(zip(SAFETY_CLASSES, (1e-3, 1e-4, 1e-5, 1e-6), strict=True))
"""DNV-OS-F101's annual targets for ultimate limit states, as Butter quotes them."""
_PER_HECTARE = Quantity(
    "people per area", "1/hectare", Unit("per hectare"), Unit("per acre", 1 / 0.40468564224)
)


def _target_name(safety_class: str) -> str:
    return f"target_{safety_class.replace('-', '_')}"


class Criteria(Declaration):
    name = "criteria"
    label = "Bands, limits and targets"
    takes_correlations = False
    inputs = (
        Text("currency", "Currency", default="$", longest=5, help="A label only: nothing is converted."),
        Number(
            "risk_limit",
            "Limit of annual risk",
            default=1e4,
            positive=True,
            bounds=(0, 1e13),
            assumed=True,
            logarithmic=True,
            help="Per segment, or per km when that is switched on.",
        ),
        Number(
            "cumulative_risk_limit",
            "Limit of cumulative risk",
            default=1e6,
            positive=True,
            bounds=(0, 1e13),
            logarithmic=True,
            help="Used when the matrix shows cumulative probability.",
        ),
        *(
            Number(
                f"likelihood_{band}",
                f"Probability between bands {band} and {band + 1}",
                default=edge,
                positive=True,
                bounds=(0, 1),
                logarithmic=True,
            )
            for band, edge in enumerate((1e-5, 1e-4, 1e-3, 1e-2), start=1)
        ),
        *(
            Number(
                f"consequence_{band}",
                f"Cost between bands {'ABCD'[band - 1]} and {'BCDE'[band - 1]}",
                default=edge,
                positive=True,
                bounds=(0, 1e13),
                logarithmic=True,
            )
            for band, edge in enumerate((1e5, 1e6, 1e7, 1e8), start=1)
        ),
        *(
            Number(
                _target_name(name),
                f"Annual target, {label.lower()} safety class",
                default=_TARGETS[name],
                positive=True,
                bounds=(0, 1),
                logarithmic=True,
                help="DNV-OS-F101's value for ultimate limit states. "
                "For pressure containment it is 10 to 100 times lower.",
            )
            for name, label in SAFETY_CLASSES.items()
        ),
        Number(
            "gas_leak_target",
            "Gas leaks allowed",
            PER_KM_YEAR,
            default=1e-3,
            positive=True,
            bounds=(0, 1),
            logarithmic=True,
            help="For targets per km. CSA Z662 Annex O, unconfirmed.",
        ),
        Number(
            "annex_o_factor",
            "Gas ruptures allowed ÷ Annex O's",
            default=1.0,
            positive=True,
            bounds=(0, 1e3),
            help="For targets per km. Annex O's rate falls with people, pressure and diameter. It is unconfirmed.",
        ),
        *(
            Number(
                f"people_in_class_{number}",
                f"People in location class {number}",
                _PER_HECTARE,
                default=people,
                bounds=(0, 1e4),
                help="For Annex O's rate. Unconfirmed.",
            )
            for number, people in enumerate((0.04, 3.3, 18.0, 100.0), start=1)
        ),
    )

    def check(self, case: Case) -> None:
        for axis in ("likelihood", "consequence"):
            if any(high <= low for low, high in pairwise(band_edges(case, axis))):
                raise InputError(f"The {axis} bands must rise from each to the next.", f"{axis}_1")


CRITERIA = Criteria()


def band_edges(criteria: Case, axis: str) -> Array:
    return np.array([criteria[f"{axis}_{band}"] for band in range(1, 5)])


def annual_target(criteria: Case, safety_class: str) -> float:
    return float(criteria[_target_name(safety_class)])
