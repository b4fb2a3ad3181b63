"""The report of the burst model study."""

from ....cases import Case
from ....mechanisms.studies import model_comparison
from ...mechanisms import burst_models
from ..document import Chart, Table
from .parts import Answer, View


def answer(case: Case, view: View) -> Answer:
    year = view.study_year
    results = model_comparison.compare_models(case, year, view.own_error)
    error = "its own model error" if view.own_error else "the case's model error"
    return Answer(
        (None, burst_models.spread_sentence(results, year)),
        [],
        [
            Chart(burst_models.comparison_figure(results, year), "Leak or burst."),
            Table(burst_models.comparison_table(results), f"Cumulative Pf per defect at year {year}"),
        ],
        f"The case is solved with each burst model and {error}. Rely on simulation: FORM and FOSM are approximations.",
        burst_models.comparison_warnings(results),
    )
