"""The report of the correlation study."""

from ....cases import Case
from ....mechanisms import mechanism_of
from ....mechanisms.studies import correlation_study
from ...mechanisms import correlation
from ...wording import probability
from ..document import Chart, Table
from .parts import Answer, View


def answer(case: Case, view: View) -> Answer:
    case, year = case.changed(method="auto"), view.study_year
    sweeps = {
        correlation.pair_label(case, pair): correlation_study.sweep(case, pair, year)
        for pair in correlation_study.random_pairs(case)
    }
    own = correlation_study.probability_at(case, year)
    solved = [result for results in sweeps.values() for result in results.values()]
    return Answer(
        (
            None,
            correlation.strongest_sentence(sweeps, year)
            if sweeps
            else "None of the usual pairs is uncertain.",
        ),
        [
            (
                "The case as given",
                probability(own.pf, own.is_upper_bound),
                f"Cumulative, per defect, at year {year}.",
            )
        ],
        [Chart(correlation.sweep_figure(sweeps, year)), Table(correlation.sweep_table(sweeps))]
        if sweeps
        else [],
        "Each pair is simulated in turn. rho is the correlation of the underlying normal variables.",
        [
            *mechanism_of(case).warnings(case.changed(years=max(year, case["years"]))),
            *(text for result in solved for text in result.warnings),
        ],
    )
