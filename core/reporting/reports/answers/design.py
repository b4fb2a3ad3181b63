"""The report of a design."""

from ....cases import Case
from ....mechanisms.design import DESIGN
from ....mechanisms.design.appraisal import appraise
from ....mechanisms.design.search import find
from ...mechanisms import design
from ...wording import money, probability
from ..document import Chart, Table
from .parts import Answer, View


def answer(case: Case, view: View) -> Answer:
    tried, finding, currency = appraise(case), find(case), view.currency
    designs = {"As built": DESIGN.as_built(case)}
    designs |= {"This design": case} if case != designs["As built"] else {}
    designs |= {"Found": finding.best.design} if finding.best else {}
    return Answer(
        design.verdict(tried, currency),
        [
            (f"Pf {design.measure_text(case)}", probability(tried.pf), "All threats together."),
            ("Risk", money(tried.risk, currency)),
            ("Steel", money(tried.steel_cost, currency), "At an assumed price."),
        ],
        [
            f"This design: {design.pipe_text(case, view.system)}",
            design.finding_text(case, finding, view.system),
            Chart(design.risk_figure(tried, [finding], currency, view.system)),
            Chart(design.design_tree(tried), "The threats to this design."),
            Table(design.checks_table(designs, view.system), "Code checks"),
        ],
        f"This design's Pf has a CoV of {tried.cov:.1%}. The chart's line is interpolated between rougher solves.",
        tried.warnings,
    )
