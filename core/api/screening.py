"""`piperisk.screen`."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..cases import Case, Number
from ..cases.formats import LARGEST_FILE, from_toml
from ..errors import InputError
from ..inspection.assessment.anomalies.growth import Growth
from ..inspection.assessment.anomalies.service import Service
from ..inspection.assessment.interaction import NO_INTERACTION, rule_name
from ..inspection.assessment.metal_loss import (
    assess_features,
    disagreements,
    metal_loss,
    on_pipe,
    over_design_pressure,
    with_model,
)
from ..inspection.assessment.one_run import TOO_FEW
from ..inspection.assessment.settings import ASSESSMENT
from ..inspection.assessment.survival import survival_warning
from ..inspection.reading.listing import read_listing
from ..inspection.reading.mapping import DEFECTS
from ..inspection.reading.vendor_figures import compared_with_vendor
from ..mechanisms import read_case
from ..reporting.inspections import anomalies as reporting
from ..reporting.inspections.feature_tables import as_csv_table, summary
from ..risk.planning.repair_rules import BY_FLUID, built_in_rule_sets, rule_set_for
from ..risk.segments.network import segment_input
from ..strength.pipe import GRADES, grade_name
from ..workflow.screening import screened_anomalies, with_metal_loss
from .arguments import Amount, File, read_file, write_file
from .listings import ask_about_remarks, naming_flags, open_listing, open_questions, refuse_unanswered
from .messages import tell, warn

_YEARS = Number("years", "The number of years", integer=True, bounds=(1, 200))
_AGE = Number("age", "The pipe's age", integer=True, bounds=(1, 200))


@naming_flags()
def screen(
    listing: File, diameter: Amount, grade: str, maop: Amount, *, sheet: str | None = None, wall: Amount | None = None,
    model: str | None = None, interaction: str | None = None, years: int = 10,
    settings: File | Mapping[str, Any] | None = None, run: str | None = None, mapping: File | None = None,
    save_mapping: File | None = None, encoding: str | None = None, decimal: str | None = None, age: int | None = None,
    all: bool = False, charpy: Amount | None = None, fluid: str = "gas", location_class: int = 1, hca: bool = False,
    seam: str = "unknown", rules: str | None = None, growth: Sequence[File] = (),
) -> pd.DataFrame:  # fmt: skip
    """Assess an ILI listing, with no database.

    Args:
        listing: The vendor's file: xlsx, xls, ods, CSV or TSV.
        diameter, maop, wall, charpy: With a unit, as in "24 in", or as numbers in mm, MPa and J.
        grade: Such as "X65". Like `wall`, it is for rows that give none.
        sheet, run: Which one, if the file has several.
        model: The burst model; "modified-b31g" unless given.
        interaction: "6t", "3t", "1in-6t" or "dnv", for a row for each cluster of neighbours.
        years: `pf` is the chance of failing within so many.
        settings: Assumptions, as a TOML file or such as {"variables": {"depth_rate": 0.2}}, in mm/year.
        mapping, save_mapping: A mapping file to follow, and where to write the proposed one.
        encoding, decimal: Of a text file, if it leaves them open.
        age: The pipe's, in years, when it was inspected.
        all: Also give dents, cracks and weld anomalies, and what the rules ask for each row.
        fluid, location_class, hca, seam, rules: They pick the design factor and the repair rules.
        growth: A fatigue case file, an SCC one or both, to grow cracks by.

    Returns:
        The table of `piperisk screen`: a row for each feature in order of distance, in m, mm and MPa.

    Example:
        table = piperisk.screen("2022.xlsx", diameter="24 in", grade="X65", maop="1025 psi")
        table[(table.erf > 1) & ~table.repaired]
    """

    outside, pressure = segment_input("diameter").parse(diameter), segment_input("maop").parse(maop)
    thickness, smys = (
        None if wall is None else segment_input("wall").parse(wall),
        GRADES[grade_name(grade)].smys,
    )
    if thickness and thickness >= outside / 2:
        raise InputError(
            f"The wall ({thickness:g} mm) must be thinner than the pipe's radius ({outside / 2:g} mm)."
        )
    years, location_class = _YEARS.parse(years), segment_input("location_class").parse(location_class)
    age = age if age is None else _AGE.parse(age)
    given = dict(settings) if isinstance(settings, Mapping) else {}
    if settings and not isinstance(settings, Mapping):
        given = from_toml(read_file(settings, LARGEST_FILE))
    assumed = ASSESSMENT.case({"factor_by_class": "design_factor" not in given} | given)
    energy = None if charpy is None else segment_input("charpy").parse(charpy)
    service = Service(
        segment_input("fluid").parse(fluid),
        location_class,
        hca,
        False,
        segment_input("seam").parse(seam),
        energy,
        energy,
    )
    assumed = assumed.changed(burst_model=model) if model else assumed
    assumed = assumed if interaction is None else assumed.changed(interaction=rule_name(interaction))

    workbook, proposal = open_listing(listing, sheet, run, mapping, encoding, decimal)
    if save_mapping:
        write_file(save_mapping, proposal.mapping.to_toml().encode())
    refuse_unanswered(proposal)
    read = read_listing(workbook, proposal.mapping, wall_mm=thickness, keep_extra=all, with_fingerprint=False)
    listed = metal_loss(read.features)

    def on_this_pipe(rows: pd.DataFrame) -> pd.DataFrame:
        rows = on_pipe(
            rows if rows["counted"].all() else rows[rows["counted"]], outside, thickness, smys, pressure
        )
        return rows.assign(class_factor=service.class_factor, **{"age_years": float(age)} if age else {})

    placed, believed = with_model(on_this_pipe(listed), assumed)
    features = assess_features(placed, assumed, years, believed)
    at_once = (features["pf_unconditioned"] * ~features["repaired"]).to_numpy()

    warn(
        [
            *open_questions(proposal),
            *disagreements(listed, outside, pressure),
            *over_design_pressure(placed, assumed),
        ]
    )
    ask_about_remarks(read)
    method = [
        note for note in believed.notes if note.startswith(TOO_FEW)
    ]  # nothing is amiss with a short list
    warn(
        [
            *(note for note in believed.notes if note not in method),
            *survival_warning(features, at_once, assumed, believed),
        ]
    )
    tell(*method, *proposal.notes, *read.notes, *compared_with_vendor(read.vendor_figures, placed))
    for row, column, reason in read.set_aside.head(20).itertuples(index=False):
        tell(
            f"Set aside: row {row}{f', column {column!r}' if isinstance(column, str) and column else ''}: {reason}"
        )
    tell(f"{read.rows_read:,} rows read, {len(read.set_aside):,} set aside.", *summary(features))
    kinds = read.features["kind"]
    if all:
        defects, welds = (
            on_this_pipe(read.features[kinds.isin(DEFECTS)]),
            read.features["distance_m"][kinds == "weld"],
        )
        table = _every_anomaly(defects, welds, features, service, assumed, rules, growth, years)
    else:
        table = as_csv_table(features, assumed["interaction"] != NO_INTERACTION)
        if others := int(kinds.isin(DEFECTS).sum()) - len(listed):
            tell(
                f"Dents, cracks and weld anomalies are left out of this table: {others:,}. To assess them, add --all."
            )
    return table.reset_index(drop=True)


def _every_anomaly(
    defects: pd.DataFrame, welds: pd.Series, features: pd.DataFrame, service: Service, settings: Case,
    rules: str | None, case_files: Sequence[File], years: int,
) -> pd.DataFrame:  # fmt: skip

    cases = {(case := read_case(read_file(path, LARGEST_FILE))).declaration.name: case for path in case_files}
    if len(cases) < len(case_files) or cases.keys() - {"fatigue", "scc"}:
        raise InputError("--growth takes one fatigue case, one SCC case, or both.")
    rule_set = rule_set_for(built_in_rule_sets(), rules or BY_FLUID, service.fluid)
    rows = screened_anomalies(defects, welds.to_numpy(), service, settings, rule_set, Growth(**cases), years)
    warn(reporting.warnings(rows, settings, in_commands=True))
    tell(
        *filter(None, [reporting.verdict(rows, "SI")[1]]),
        f"Rules: {rule_set.name}, following {rule_set.as_of}. {rule_set.note}",
    )
    return with_metal_loss(rows, features, service, settings, rule_set)
