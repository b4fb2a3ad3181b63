"""What the report of a mechanical damage case adds."""

from ....cases import Case
from ....mechanisms.cracking.crack_parts import has_found_flaw
from ....mechanisms.mechanical_damage import FOUND_DAMAGE, MECHANICAL_DAMAGE
from ....units import UnitSystem
from ... import wording
from ...mechanisms import damage
from ..document import Chart, Table


def blocks(case: Case, system: UnitSystem) -> list[str | Chart | Table]:
    per_hit = f"Pf per hit: {wording.result_text(MECHANICAL_DAMAGE.per_hit(case))}."
    if not has_found_flaw(case, *FOUND_DAMAGE):
        return [per_hit]
    check = MECHANICAL_DAMAGE.check_found(case)
    return [
        per_hit,
        f"The measured damage: {damage.found_verdict(check)}",
        Chart(damage.found_diagram(check)),
    ]
