"""What the report of a fatigue case adds."""

from ....cases import Case
from ....units import UnitSystem
from ...mechanisms import fatigue
from ..document import Chart, Table


def blocks(case: Case, system: UnitSystem) -> list[str | Chart | Table]:
    return [Chart(fatigue.crack_depth(case, system)), Chart(fatigue.exceedance(case, system))]
