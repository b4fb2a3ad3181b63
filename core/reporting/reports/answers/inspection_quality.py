"""The report of the inspection quality study."""

from ....cases import Case
from ....mechanisms.studies.inspection_quality import INSPECTION_QUALITY, assessed
from ...mechanisms import inspection_quality
from ...wording import probability
from ..document import Chart, Table
from .parts import Answer, View


def answer(case: Case, view: View) -> Answer:
    found = assessed(case)
    return Answer(
        inspection_quality.verdict(case, found),
        [
            ("Annual Pf of a burst", probability(found.pf, found.is_upper_bound), "Per defect."),
            ("Pf of a leak", probability(found.leak), "Per defect, now."),
            ("POD", f"{found.pod:.3g}"),
        ],
        [
            Chart(
                inspection_quality.depth_figure(case, found),
                "The lines leave out any relief valve or hydrotest.",
            ),
            Table(inspection_quality.branches_table(found, view.system), "Detected and missed"),
        ],
        f"Solved by: {inspection_quality.method(case, found)}.",
        INSPECTION_QUALITY.warnings(case),
    )
