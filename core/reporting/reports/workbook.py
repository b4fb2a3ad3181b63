"""Features and digs as an Excel workbook."""

import datetime

import pandas as pd

from ...files.formats.xlsx_writing import ROWS_PER_SHEET, to_xlsx
from ...risk.planning.dig_names import dig_of
from ...units import UnitSystem
from ...version import __version__
from .. import repair_plan
from ..inspections import anomalies
from ..inspections.feature_tables import as_display_table
from ..repair_plan.sheets import site_table
from . import methods
from .document import tidy_warnings
from .pipelines import FEATURE_YEARS, Findings

__all__ = ["ROWS_PER_SHEET", "pipeline_workbook", "to_xlsx"]


def pipeline_workbook(found: Findings, system: UnitSystem) -> bytes:
    plan = found.plan
    about = [
        *([("Synthetic demo data", "This is not a real pipeline.")] if found.line.is_demo else []),
        ("Of", found.title),
        ("Made", f"{datetime.date.today()} by PipeRisk {__version__}, in {system} units"),
        *(("Inspection", f"{run.year}: {run.name}") for run, _ in found.inspected),
        (
            "Plan",
            repair_plan.verdict(plan)[1] if plan else "No inspection covers it, so no digs can be planned.",
        ),
        *(("Method", text) for text in (*(repair_plan.notes(plan) if plan else ()), methods.INSPECTION)),
        *(("Warning", text) for text in tidy_warnings(found.warnings)),
    ]
    tables = [("About", pd.DataFrame(about, columns=["Item", "Text"]))]
    tables += (
        [("Digs", repair_plan.dig_table(plan, system).join(site_table(plan, found.sites, system)))]
        if plan
        else []
    )
    for run, listed in found.inspected:
        table = as_display_table(listed, FEATURE_YEARS, system)
        dig = dig_of(plan.digs, run.id, listed["distance_m"]) if plan else ""
        tables.append((f"Features {run.year}", table.assign(Segment=listed["segment"], Dig=dig)))
    if plan and len(rows := found.anomalies):
        dig = dig_of(plan.digs, rows["odometer_id"], rows["distance_m"])
        tables.append(
            (
                "Dents, cracks and welds",
                anomalies.as_display_table(rows, system).assign(Segment=rows["segment"], Dig=dig),
            )
        )
    return to_xlsx(tables)
