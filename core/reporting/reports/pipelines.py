"""The report of a pipeline, or of one of its segments."""

import pandas as pd

from ...inspection.assessment.anomalies.types import DENT, LOSS
from ...inspection.comparison.summary import Summary
from ...risk.matrix import NOT_ASSESSED, OVER
from ...risk.planning.repair_plan import RepairPlan
from ...risk.segments.network import Run
from ...risk.threats.installation import installation_risk
from ...units import DISTANCE, ROUTE, UnitSystem
from .. import repair_plan
from ..inspections import anomalies, comparison, feature_tables, features
from ..mechanisms.girth_welds.criterion import installation_text
from ..risks import matrix as risk_figures
from ..risks import record
from ..risks.figures import matrix_figure, strip_chart
from ..wording import counted, money, probability
from .basis import basis
from .document import Chart, Figures, Report, Section, Table, Verdict
from .findings import Findings

FEATURE_YEARS = 10
_DETAILED_SEGMENTS, _MOST_DIGS, _MOST_POINTS, _MOST_ANOMALIES = 3, 50, 3000, 20


def pipeline_report(found: Findings, system: UnitSystem) -> Report:
    route, first, last = ROUTE.unit(system), found.segments[0], found.segments[-1]
    what = f"Pipeline of {counted(len(found.segments), 'segment')}" if found.is_whole_line else "Segment"
    verdict, figures = _line_answer(found) if found.is_whole_line else _segment_answer(found)
    risk_known = bool(found.risk.assessed.any())
    rows = [row for _, row in found.table.head(_DETAILED_SEGMENTS).iterrows()]
    return Report(
        title=found.title,
        subtitle=f"{what}, from {route.text(round(first.start_m))} to {route.text(last.end_m)}. Risk in {found.year}.",
        system=system,
        verdict=verdict,
        figures=figures,
        warnings=found.warnings,
        is_demo=found.line.is_demo,
        advice=_advice(found.plan) if found.plan else None,
        sections=[
            *([_matrix_and_money(found, system)] if found.table["risk"].notna().any() else []),
            *([_along_the_line(found, system)] if len(found.segments) > 1 else []),
            *([_beside_record(found, system)] if risk_known else []),
            *(_threats(found, row, system) for row in rows if row["status"] != NOT_ASSESSED),
            *(_inspection(found, run, listed, system) for run, listed in found.inspected),
            *([_comparison(found.compared, system)] if found.compared else []),
            *([_anomalies(found, system)] if len(found.anomalies) else []),
            *([_plan(found.plan, system)] if found.plan else []),
            *basis(found, system),
        ],
    )


def _advice(plan: RepairPlan) -> Verdict:
    nothing_to_do, sentence = repair_plan.verdict(plan)
    return nothing_to_do, f"Repair plan: {sentence}"


def _over_erf(found: Findings) -> tuple[str, ...]:
    if not found.inspected:
        return "Features with ERF > 1", "unknown", "No inspection."
    return "Features with ERF > 1", f"{found.table['features_over_erf'].sum():,}", "Unrepaired."


def _line_answer(found: Findings) -> tuple[Verdict, Figures]:
    risk, table = found.risk, found.table
    whole = risk.pipelines(found.year)["pf"].iloc[0]
    measure = "Cumulative" if risk.measure.cumulative else "Annual"
    total = money(risk.total(found.year), risk.criteria["currency"])
    return risk_figures.headline(risk, table, found.year), [
        ("Over the limit", f"{(table['status'] == OVER).sum():,} of {len(table):,}"),
        ("Total risk" + " a year" * (not risk.measure.cumulative), total),
        (f"{measure} Pf, whole line", probability(whole) if pd.notna(whole) else NOT_ASSESSED),
        _over_erf(found),
        ("Not fully assessed", f"{((table['threats_not_assessed'] > 0) | table['failed']).sum():,} of {len(table):,}"),
    ]  # fmt: skip


def _segment_answer(found: Findings) -> tuple[Verdict, Figures]:
    risk, row, currency = found.risk, found.table.iloc[0], found.risk.criteria["currency"]
    if row["status"] == NOT_ASSESSED:
        return (
            None,
            "This segment is not assessed: it has no inspection and no case, so its risk is unknown.",
        ), []
    crossing = row["year_over_limit"]
    outlook = f" It crosses the limit in {crossing}." if pd.notna(crossing) and crossing > found.year else ""
    acceptable, standing = risk_figures.segment_verdict(row)
    sentence = (
        f"{standing} In {found.year} its risk is {money(row['risk'], currency)} against a limit of "
        f"{money(risk.limit, currency)}. Its main threat is {risk_figures.lower_first(row['governing'])}.{outlook}"
    )
    if row["features_over_erf"]:
        sentence += f" Unrepaired features with ERF above 1: {row['features_over_erf']:,}."
    measure = f"{risk.measure.text.capitalize()}."
    target = f" The annual target is {probability(row['target'])}." * bool(pd.isna(row["rupture_target"]))
    return (acceptable, sentence), [
        ("Pf", probability(row["pf"]), measure + target),
        ("Risk", money(row["risk"], currency), measure),
        ("Cost of a failure", money(row["consequence"], currency)),
        _over_erf(found),
    ]  # fmt: skip


def _matrix_and_money(found: Findings, system: UnitSystem) -> Section:
    risk, column, currency = found.risk, found.risk.column(found.year), found.risk.criteria["currency"]
    lengths = risk.lengths
    amounts = pd.Series(lengths @ risk.threat_risk[..., column], list(risk.curves.threats.values()))[
        risk.assessed.any(axis=0)
    ]
    if risk.measure.with_average:
        amounts["Industry average, for the rest"] = lengths @ risk.average_risk[..., column].sum(axis=1)
    rows = [
        (f"Risk in {found.year}: {risk_figures.lower_first(name)}", value)
        for name, value in amounts.sort_values(ascending=False).items()
    ]
    if plan := found.plan:
        rows += [
            (f"Cost of the {counted(len(plan.digs), 'planned dig')}", plan.digs["cost"].sum()),
            (f"Risk that they remove through {plan.until}", plan.digs["risk_removed"].sum()),
        ] * bool(len(plan.digs))
    blocks: list[str | Chart | Table] = [
        Chart(
            matrix_figure(risk, found.table, 260), f"Segments in {found.year}. ▲ marks those over the limit."
        ),
        Table(
            pd.DataFrame(
                [(name, money(value, currency)) for name, value in rows], columns=["In money", "Amount"]
            )
        ),
    ]
    if found.along and found.is_whole_line:
        blocks.append(
            Chart(
                strip_chart(found.along, found.table, currency, system),
                f"Annual risk in {found.year}, by distance.",
            )
        )
    return Section("Matrix and money", blocks)


def _comparison(summary: Summary, system: UnitSystem) -> Section:
    table = comparison.intervals_table(summary, system)
    return Section("Run comparison", [comparison.verdict(summary, system), *summary.warnings(), Table(table)])


def _along_the_line(found: Findings, system: UnitSystem) -> Section:
    risk, table = found.risk, found.table
    listed = risk_figures.segment_list(risk, table)[0].drop(
        columns=["Pipeline", "Status", "Leaks a year", "Ruptures a year"]
    )
    blocks: list[str | Chart | Table] = [Table(listed, "Segments, the worst first. ▲ is over the limit.")]
    if (table["status"] != NOT_ASSESSED).any():
        along = Chart(risk_figures.along_line(risk, table, system), f"Each segment in {found.year}.")
        blocks = [along, *blocks, Chart(risk_figures.over_time(risk, found.year), "With no further repair.")]
        blocks.append("The threats to the segments with the greatest risk follow.")
    return Section("Risk along the line", blocks)


def _beside_record(found: Findings, system: UnitSystem) -> Section:
    about = found.risk, found.line.id, found.year
    table = Table(record.record_table(*about, system))
    return Section("Beside the incident record", [*record.far_from_record(*about), table, record.SOURCE])


def _threats(found: Findings, row: pd.Series, system: UnitSystem) -> Section:
    risk, position, year = found.risk, int(row.name), found.year
    segment = next(each for each in found.segments if each.id == row["id"])
    reeling = installation_risk(segment, found.cases.get(row["id"], ()))
    return Section(
        f"Threats to {row['name']}",
        [
            Table(risk_figures.threat_table(risk, position, year, found.curves.get(row["id"], ()))),
            Table(risk_figures.ways_table(risk, row, year, system)),
            risk_figures.pricing_note(risk, row),
            installation_text(reeling, system) if reeling else "",
            Chart(
                risk_figures.segment_threats(risk, position, year, row["target"]), "With no further repair."
            ),
            Table(risk_figures.action_table(risk, position, year)),
        ],
    )


def _inspection(found: Findings, run: Run, listed: pd.DataFrame, system: UnitSystem) -> Section:
    title, settings = f"Inspection of {run.year}", found.line.assessment
    if listed.empty:
        return Section(title, [f"{run.name} lists no metal loss here."])
    drawn = features.thinned(listed, _MOST_POINTS)
    thinning = f"{len(drawn):,} of {len(listed):,} features, the worst among them." * (
        len(drawn) < len(listed)
    )
    worst = feature_tables.worst_table(listed, FEATURE_YEARS, system, 10)
    remarks = feature_tables.worst_first(listed, 10)["comment"].fillna("").str.slice(0, 200)
    return Section(
        title,
        [
            f"{run.name}: {feature_tables.summary(listed)[0]} {feature_tables.pressure_source(settings)}",
            *feature_tables.by_each_pressure(listed),
            Table(
                worst.assign(Comment=remarks) if (remarks != "").any() else worst, "Worst unrepaired features"
            ),
            Chart(features.depth_along_line(drawn, system), thinning),
            Chart(features.depth_against_length(drawn, settings, system), thinning),
        ],
        anomalies.together(
            feature_tables.verdict(listed, system),
            (anomalies.verdict(found.anomalies, system)[0] or None, ""),
        ),
    )


def _anomalies(found: Findings, system: UnitSystem) -> Section:
    rows, unit = anomalies.worst_first(found.anomalies), DISTANCE.unit(system)
    table = anomalies.as_display_table(rows, system)
    shared = ["Row", "Run", unit.title("Distance"), "Response", "Why"]
    dents, unsized = (
        rows["type"] == DENT,
        rows["assessed_depth_pct"].isna() & rows["critical_depth_pct"].notna(),
    )
    cracks = ~dents & ~unsized & ((rows["type"] != LOSS) | rows["due_days"].notna())
    parts = {
        "Dents": (dents, ("Dent (", "Estimated strain", "Top or", "Touches", "Life (")),
        "Cracks, and other anomalies at a weld": (
            cracks,
            ("Anomaly", "Depth (%", "CorLAS", "Modified", "FAD", "Fails as", "Axial stress at", "Life ("),
        ),
        "Cracks and weld anomalies with no depth": (
            unsized & ~dents,
            ("Anomaly", "Length", "Depth at the", "Depth that"),
        ),
    }
    blocks: list[str | Chart | Table] = [Table(anomalies.summary_table(rows))]
    for title, (own, starts) in parts.items():
        columns = [
            *shared[:3],
            *(name for name in table if name.startswith(starts)),
            *shared[3 : 5 if title in list(parts)[:2] else 4],
        ]
        blocks.append(
            Table(
                table.loc[own, columns].dropna(axis=1, how="all"),
                title,
                _MOST_ANOMALIES,
                "The workbook has them all.",
            )
        )
    blocks.append(anomalies.method_text(found.line.assessment))
    return Section("Dents, cracks and weld anomalies", blocks, anomalies.verdict(rows, system, "Listed"))


def _plan(plan: RepairPlan, system: UnitSystem) -> Section:
    shown, digs = repair_plan.governing(plan), repair_plan.dig_table(plan, system)
    # The workbook has every column; these fit a page.
    unprinted = (
        "Risk removed (",
        "Cost (",
        "Pf through",
        "Safe pressure",
        "Risk removed ÷",
        "Deepest",
        "Features",
        "ERF, ",
        "Rank",
        *["Segment"] * (len(plan.segments) == 1),
    )
    digs = digs[[title for title in digs.columns if not title.startswith(unprinted)]]
    return Section(
        "Repair plan",
        [
            repair_plan.beyond_digging(plan, shown, system),
            repair_plan.pressure_advice(plan, system),
            *repair_plan.rule_advice(plan, system),
            Chart(
                repair_plan.before_and_after(plan, shown, system=system), f"Segment: {shown.segment.name}."
            ),
            Table(digs, "Digs", _MOST_DIGS, "The workbook of features and digs has them all."),
            *repair_plan.notes(plan),
        ],
        repair_plan.verdict(plan),
        repair_plan.headline_figures(plan, system),
    )
