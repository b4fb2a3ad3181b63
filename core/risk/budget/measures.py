"""What can be done to a segment, what each thing costs, and how much it helps."""

from ...cases import Declaration, Number
from ...units import NUMBER, PER_KM, Quantity
from ..threats.threat_curves import DERATING

DIG, REINSPECT, RESTRICT, PROTECT_CATHODICALLY = "dig", "reinspect", "restrict", "cathodic-protection"
RECOAT, GUARD, REPLACE = "recoat", "excavation-protection", "replace"
ACTIONS = {
    DIG: "Dig and repair",
    REINSPECT: "Inspect, and dig what it finds",
    RESTRICT: f"Restrict the pressure by {1 - DERATING:.0%}",
    PROTECT_CATHODICALLY: "Improve cathodic protection",
    RECOAT: "Recoat",
    GUARD: "Protect against excavation",
    REPLACE: "Replace the segment",
}
MEASURES = tuple(ACTIONS)[1:]
"""Those that apply to a whole segment."""
MOST_YEARS = 10


def _cost(name: str, label: str, default: float, meaning: str = "", per: Quantity = PER_KM) -> Number:
    return Number(name, label, per, default=default, bounds=(0, 1e10), assumed=True, help=meaning)


def _share(name: str, label: str, default: float, meaning: str = "") -> Number:
    return Number(name, label, default=default, bounds=(0, 1), assumed=True, help=meaning)


class Measures(Declaration):
    name = "measures"
    label = "Costs and effects of actions"
    takes_correlations = False
    inputs = (
        Number(
            "dig_cost_factor", "Dig: cost ÷ the repair plan's", default=1.0, positive=True, bounds=(0, 100)
        ),
        _share("dig_removes", "Dig: share of its anomalies' risk removed", 1.0),
        _cost(
            "inspection_cost",
            "Inspection: cost",
            5000.0,
            "Tools are launched for a whole line; each segment pays its share.",
        ),
        Number(
            "digs_per_km",
            "Inspection: digs that follow",
            PER_KM,
            default=0.2,
            bounds=(0, 100),
            assumed=True,
            help="At least one for a segment. They are made, and paid for, in the year after it.",
        ),
        _share("first_inspection_removes", "First inspection: corrosion risk that those digs remove", 0.8),
        _share(
            "reinspection_removes",
            "Reinspection: corrosion risk that those digs remove",
            0.3,
            "Of what today's known digs leave. The inspection itself removes nothing.",
        ),
        _cost(
            "restriction_cost",
            "Pressure restriction: cost a year",
            250_000.0,
            "Lost throughput, for each segment.",
            NUMBER,
        ),
        _share("restriction_credit", "Pressure restriction: share of its computed effect", 1.0),
        _cost("protection_cost", "Cathodic protection: cost", 15_000.0),
        _share("protection_leaves", "Cathodic protection: share of external corrosion growth left", 0.5),
        _cost("recoat_cost", "Recoating: cost", 400_000.0),
        _share("recoat_leaves", "Recoating: share of external corrosion and SCC growth left", 0.1),
        _cost(
            "guard_cost",
            "Protection against excavation: cost",
            50_000.0,
            "Markers, patrols, tape, and slabs at crossings.",
        ),
        _share("guard_leaves", "Protection against excavation: share of hits left", 0.4),
        _cost(
            "replacement_cost",
            "Replacement: cost for 600 mm (24 in) pipe",
            1_500_000.0,
            "In proportion to the diameter.",
        ),
        Number(
            "new_pipe_factor",
            "Replacement: failure rate ÷ the average of pipe built since 2010",
            default=1.0,
            bounds=(0, 100),
            assumed=True,
        ),
        _share(
            "least_return",
            "Least risk removed ÷ cost that is worth doing",
            0.001,
            "Money is left unspent before it goes to an action that does less.",
        ),
    )


MEASURE_SETTINGS = Measures()
