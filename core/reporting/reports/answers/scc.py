"""What the report of an SCC case adds."""

from ....cases import Case
from ....mechanisms.cracking.crack_parts import has_found_flaw
from ....mechanisms.cracking.criteria import check_found_crack
from ....mechanisms.cracking.scc import FOUND_CRACK
from ....units import UnitSystem
from ...mechanisms import cracks
from ..document import Chart, Table


def blocks(case: Case, system: UnitSystem) -> list[str | Chart | Table]:
    if not has_found_flaw(case, *FOUND_CRACK):
        return []
    checks = check_found_crack(case)
    table = Table(cracks.found_crack_table(case, checks, system), "The crack that was found")
    return [table, cracks.found_crack_verdict(case, checks)]
