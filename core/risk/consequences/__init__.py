"""What a leak and a rupture cost."""

from .event_tree import (
    COSTS,
    EVENT_TREE,
    GASES,
    IGNITIONS,
    LIQUID_RADIUS_M,
    RELEASES,
    EventTree,
    Outcome,
    expected_costs,
    impact_radius,
    outcomes,
    usual_costs,
)

__all__ = [
    "COSTS", "EVENT_TREE", "GASES", "IGNITIONS", "LIQUID_RADIUS_M", "RELEASES", "EventTree", "Outcome",
    "expected_costs", "impact_radius", "outcomes", "usual_costs",
]  # fmt: skip
