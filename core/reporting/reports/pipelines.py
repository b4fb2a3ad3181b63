"""The report of a pipeline, or of one of its segments."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from ...cases import Case
from ...inspection.assessment.anomalies.types import DENT, LOSS
from ...inspection.comparison.summary import Summary
from ...inspection.field.dig_sites import Site
from ...mechanisms import mechanism_of, mechanisms
from ...risk.along_line import Profile
from ...risk.matrix import NOT_ASSESSED, OVER, NetworkRisk
from ...risk.planning.repair_plan import RepairPlan
from ...risk.segments.network import DETAILS, SEGMENT_INPUTS, Pipeline, Run, Segment, SegmentCase
from ...risk.threats.installation import installation_risk
from ...risk.threats.threat_curves import ThreatCurve
from ...units import DISTANCE, ROUTE, UnitSystem
from .. import repair_plan
from ..inspections import anomalies, comparison, feature_tables, features
from ..mechanisms.cases import value_text
from ..mechanisms.girth_welds.criterion import installation_text
from ..risks import matrix as risk_figures
from ..risks import record
from ..risks.figures import matrix_figure, strip_chart
from ..wording import counted, money, probability
from . import methods
from .document import Chart, Figures, Report, Section, Table, Verdict, assumed_in, inputs_of

FEATURE_YEARS = 10
_DETAILED_SEGMENTS, _MOST_DIGS, _MOST_POINTS, _MOST_ANOMALIES = 3, 50, 3000, 20


@dataclass(frozen=True)
class Findings:
    """All that is known of the `segments` reported on. `risk` holds those alone."""

    line: Pipeline
    segments: Sequence[Segment]
    is_whole_line: bool
    year: int
    risk: NetworkRisk
    curves: Mapping[int, Sequence[ThreatCurve]]
    cases: Mapping[int, Sequence[SegmentCase]]
    inspected: Sequence[tuple[Run, pd.DataFrame]]
    """The latest runs that cover them, each with its assessed features there."""
    plan: RepairPlan | None
    dig_settings: Case
    sites: Mapping[str, Site] = field(default_factory=dict)
    """By the ID of each planned dig."""
    compared: Summary | None = None
    """Of its runs, if they have been compared."""
    along: Profile | None = None

    @property
    def anomalies(self) -> pd.DataFrame:
        """The dents, cracks and weld anomalies of all runs, with their responses."""
        return self.plan.anomalies if self.plan else pd.DataFrame()

    @property
    def title(self) -> str:
        return self.line.name if self.is_whole_line else f"{self.line.name} · {self.segments[0].name}"

    @cached_property
    def table(self) -> pd.DataFrame:
        return self.risk.table(self.year)

    @cached_property
    def warnings(self) -> list[str]:
        names = self.risk.curves.segments["name"]
        about: dict[str, list[str]] = {}
        for segment in self.segments:
            for curve in self.curves.get(segment.id or 0, ()):
                for text in curve.warnings:
                    label = self.risk.curves.threats.get(curve.threat, curve.threat)
                    about.setdefault(f"{label}: {text}", []).append(segment.name)
        stale = self.table["name"][self.table["stale"]].tolist()
        unknown = [
            label + (f" on {counted(count, 'segment')}" if len(self.segments) > 1 else "")
            for label, count in zip(
                self.risk.curves.threats.values(), (~self.risk.assessed).sum(axis=0), strict=True
            )
            if count
        ]
        said = {text.partition(": ")[2] for text in about}  # the plan repeats the threats' warnings
        counted_as = (
            "taken at the industry average" if self.risk.measure.with_average else "in no figure here"
        )
        return [
            *([f"Not assessed, and so {counted_as}: {'; '.join(unknown)}."] if unknown else []),
            *(
                [f"These results are stale or missing, as inputs have changed: {_some(stale)}."]
                if stale
                else []
            ),
            *(note for run, _ in self.inspected for note in run.notes if note.startswith("Warning")),
            *(f"{text} ({_some(where)})" if self.is_whole_line else text for text, where in about.items()),
            *(f"{names[row]}: {text}" for row, texts in self.risk.tree_warnings.items() for text in texts),
            *(
                text
                for text in (self.plan.warnings if self.plan else ())
                if text.partition(": ")[2] not in said
            ),
            *(f"Run comparison: {text}" for text in (self.compared.warnings() if self.compared else ())),
            *anomalies.warnings(self.anomalies, self.line.assessment),
        ]


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4:,} more" if len(names) > 4 else "")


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
            *_basis(found, system),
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


def _settings(found: Findings) -> Iterator[tuple[str, Case]]:
    """Every set of inputs behind the figures. A whole line's cases would run to hundreds of pages."""
    if found.inspected or found.plan:
        yield found.line.assessment.declaration.label, found.line.assessment
        yield found.dig_settings.declaration.label, found.dig_settings
    if len(found.segments) == 1:
        segment = found.segments[0]
        for saved in found.cases.get(segment.id or 0, ()):
            mechanism = mechanism_of(saved.case)
            yield mechanism.label, mechanism.for_risk(saved.on(segment))
        usual = segment.usual_tree() if segment.usual_cost else None
        if tree := found.risk.curves.event_trees.get(segment.id or 0, usual):
            yield tree.declaration.label, tree


def _costs_text(segment: Segment, costs: Sequence[float], currency: str) -> str:
    leak, rupture = (money(cost, currency) for cost in costs)
    return (
        leak
        if leak == rupture
        else f"leak {leak}, rupture {rupture}" + ", in a sensitive area" * (segment.sensitive_area == "yes")
    )


def _basis(found: Findings, system: UnitSystem) -> list[Section]:
    currency = found.risk.criteria["currency"]
    printed = [item for item in SEGMENT_INPUTS if item.name not in DETAILS]
    details = pd.DataFrame(
        [
            {"Segment": segment.name}
            | {
                item.label: "not given"
                if (value := getattr(segment, item.name)) is None
                else value_text(item, value, system)
                for item in SEGMENT_INPUTS
                if item.name in DETAILS[1:]
            }
            for segment in found.segments
        ]
    )
    pipe = pd.DataFrame([
        {"Segment": segment.name}
        | {item.label: value_text(item, getattr(segment, item.name), system) for item in printed}
        | {"Year built": str(segment.year_built), "Cost of a failure": _costs_text(segment, costs.tolist(), currency)}
        for segment, costs in zip(found.segments, found.risk.costs, strict=True)
    ])  # fmt: skip
    saved = [(segment, case) for segment in found.segments for case in found.cases.get(segment.id or 0, ())]
    exposure = pd.DataFrame(
        [
            (s.name, mechanism_of(c.case).label, c.count(s.length_km), c.start_year or s.year_built)
            for s, c in saved
        ],
        columns=["Segment", "Case", "Defects, welds or km", "Year 0"],
    )
    settings = list(_settings(found))
    elsewhere = "The inputs of each case are in its segment's own report." * bool(
        saved and len(found.segments) > 1
    )
    limit = f"The risk limit is {money(found.risk.limit, currency)} ({found.risk.measure.text})."
    used = {case.case.declaration.name: case.case.declaration.label for _, case in saved}
    return [
        Section("Inputs", [
            Table(pipe, "Pipe"), Table(details, "For the repair rules"), Table(exposure, "Saved cases"), elsewhere,
            *(inputs_of(case, title, system) for title, case in settings),
        ]),
        Section("Assumptions", [
            limit,
            *(f"{title}. Assumed, with no source: {assumed_in(case)}." for title, case in settings if case.assumed),
        ]),
        Section("Methods", [
            methods.PROBABILITIES, methods.RISK, methods.INSPECTION * bool(found.inspected),
            *(f"{label}. {mechanisms()[name].method_text}" for name, label in used.items() if name in mechanisms()),
        ]),
    ]  # fmt: skip
