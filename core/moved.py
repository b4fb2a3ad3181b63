"""Import paths of earlier releases. Each leads to the very module that now holds its names."""

import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

MOVED = {
    "files.decoding": "files.formats.decoding",
    "files.delimited": "files.formats.delimited",
    "files.export": "files.formats.export",
    "files.grid": "files.tables.grid",
    "files.headers": "files.tables.headers",
    "files.layout": "files.tables.layout",
    "files.numbers": "files.tables.numbers",
    "files.pressure_record": "files.pressure.pressure_record",
    "files.record_faults": "files.pressure.faults",
    "files.record_options": "files.pressure.options",
    "files.record_times": "files.pressure.time_columns",
    "files.records": "files.tables.known_columns",
    "files.spreadsheet": "files.formats.spreadsheet",
    "files.table": "files.tables.table",
    "files.timestamps": "files.pressure.timestamps",
    "files.weld_tests": "files.tables.weld_tests",
    "files.workbook": "files.tables.workbook",
    "files.xls": "files.formats.xls",
    "files.xlsx": "files.formats.xlsx",
    "inspection.assess": "inspection.assessment.metal_loss",
    "inspection.burst_tests": "inspection.field.burst_tests",
    "inspection.checks": "inspection.reading.checks",
    "inspection.columns": "inspection.reading.columns",
    "inspection.comparison.growth": "inspection.earlier_names",
    "inspection.comparison.sizing": "inspection.earlier_names",
    "inspection.descriptions": "inspection.reading.descriptions",
    "inspection.extras": "inspection.reading.extras",
    "inspection.fingerprint": "inspection.reading.fingerprint",
    "inspection.interaction": "inspection.assessment.interaction",
    "inspection.kinds": "inspection.reading.kinds",
    "inspection.languages": "inspection.reading.languages",
    "inspection.ledger": "inspection.reading.ledger",
    "inspection.listed_clusters": "inspection.reading.listed_clusters",
    "inspection.listed_rows": "inspection.reading.listed_rows",
    "inspection.listing": "inspection.reading.listing",
    "inspection.mapping": "inspection.reading.mapping",
    "inspection.measured_defect": "inspection.field.measured_defect",
    "inspection.measures": "inspection.reading.measures",
    "inspection.neighbours": "inspection.assessment.neighbours",
    "inspection.positions": "inspection.reading.positions",
    "inspection.proposal": "inspection.reading.proposal",
    "inspection.run_dates": "inspection.reading.run_dates",
    "inspection.runs": "inspection.reading.runs",
    "inspection.settings": "inspection.assessment.settings",
    "inspection.sheets": "inspection.reading.sheets",
    "inspection.sleeves": "inspection.reading.sleeves",
    "inspection.tables": "inspection.earlier_names",
    "inspection.vocabulary": "inspection.reading.vocabulary",
    "inspection.wall_scans": "inspection.field.wall_scans",
    "inspection.weakest_run": "inspection.assessment.weakest_run",
    "mechanisms.correlation_study": "mechanisms.studies.correlation_study",
    "mechanisms.crack_parts": "mechanisms.cracking.crack_parts",
    "mechanisms.delayed_start": "mechanisms.cracking.delayed_start",
    "mechanisms.derating": "mechanisms.fatigue.derating",
    "mechanisms.detection": "mechanisms.studies.detection",
    "mechanisms.fatigue_checks": "mechanisms.fatigue.sn_checks",
    "mechanisms.fatigue_exact": "mechanisms.fatigue.exact",
    "mechanisms.fatigue_life": "mechanisms.fatigue.life",
    "mechanisms.fatigue_loading": "mechanisms.fatigue.loading",
    "mechanisms.fluid_rates": "mechanisms.corrosion.fluid_rates",
    "mechanisms.inspected_defect": "mechanisms.studies.inspected_defect",
    "mechanisms.inspection_quality": "mechanisms.studies.inspection_quality",
    "mechanisms.internal_corrosion": "mechanisms.corrosion.internal",
    "mechanisms.metal_loss": "mechanisms.corrosion.metal_loss",
    "mechanisms.model_comparison": "mechanisms.studies.model_comparison",
    "mechanisms.scc": "mechanisms.cracking.scc",
    "mechanisms.scc_criteria": "mechanisms.cracking.criteria",
    "mechanisms.tool_validation": "mechanisms.studies.tool_validation",
    "reporting.burst_models": "reporting.mechanisms.burst_models",
    "reporting.cases": "reporting.mechanisms.cases",
    "reporting.clusters": "reporting.inspections.clusters",
    "reporting.comparison": "reporting.inspections.comparison",
    "reporting.comparison_figures": "reporting.inspections.comparison_figures",
    "reporting.consequences": "reporting.risks.consequences",
    "reporting.correlation": "reporting.mechanisms.correlation",
    "reporting.cracks": "reporting.mechanisms.cracks",
    "reporting.curves": "reporting.mechanisms.curves",
    "reporting.damage": "reporting.mechanisms.damage",
    "reporting.design": "reporting.mechanisms.design",
    "reporting.fatigue": "reporting.mechanisms.fatigue",
    "reporting.feature_tables": "reporting.inspections.feature_tables",
    "reporting.features": "reporting.inspections.features",
    "reporting.girth_welds": "reporting.mechanisms.girth_welds",
    "reporting.girth_welds.criterion": "reporting.mechanisms.girth_welds.criterion",
    "reporting.girth_welds.own_data": "reporting.mechanisms.girth_welds.own_data",
    "reporting.girth_welds.studies": "reporting.mechanisms.girth_welds.studies",
    "reporting.girth_welds.whole_life": "reporting.mechanisms.girth_welds.whole_life",
    "reporting.inspection_quality": "reporting.mechanisms.inspection_quality",
    "reporting.internal_corrosion": "reporting.mechanisms.internal_corrosion",
    "reporting.repair_rules": "reporting.repair_plan.repair_rules",
    "reporting.risk": "reporting.risks.matrix",
    "reporting.tree_tables": "reporting.risks.tree_tables",
    "reporting.trees": "reporting.risks.trees",
    "risk.digs": "risk.planning.digs",
    "risk.fewest_digs": "risk.planning.fewest_digs",
    "risk.inspected": "risk.threats.inspected",
    "risk.installation": "risk.threats.installation",
    "risk.network": "risk.segments.network",
    "risk.open_psa": "risk.trees.open_psa",
    "risk.open_psa.common_cause": "risk.trees.open_psa.common_cause",
    "risk.open_psa.document": "risk.trees.open_psa.document",
    "risk.open_psa.expressions": "risk.trees.open_psa.expressions",
    "risk.open_psa.reading": "risk.trees.open_psa.reading",
    "risk.open_psa.writing": "risk.trees.open_psa.writing",
    "risk.outlook": "risk.threats.outlook",
    "risk.placement": "risk.segments.placement",
    "risk.record": "risk.industry.beside_record",
    "risk.redesign": "risk.segments.redesign",
    "risk.repair_plan": "risk.planning.repair_plan",
    "risk.repair_rules": "risk.planning.repair_rules",
    "risk.segment_files": "risk.segments.segment_files",
    "risk.threat_curves": "risk.threats.threat_curves",
    "risk.tree_edits": "risk.trees.edits",
    "risk.tree_parts": "risk.trees.parts",
}
MOVED_PARTS = {
    "address": "shell.address",
    "burst_uploads": "mechanisms.burst_uploads",
    "case_page": "cases.case_page",
    "case_results": "cases.case_results",
    "compared_joint": "inspections.compared_joint",
    "compared_runs": "inspections.compared_runs",
    "consequences": "network.consequences",
    "derating": "mechanisms.derating",
    "draft": "cases.draft",
    "editor": "cases.editor",
    "large_results": "shell.large_results",
    "layout": "shell.layout",
    "listing_import": "inspections.listing_import",
    "long_table": "shell.long_table",
    "matrix": "network.matrix",
    "menu": "shell.menu",
    "metal_loss": "mechanisms.metal_loss",
    "news": "shell.news",
    "outside_tree": "trees.outside_tree",
    "record_upload": "mechanisms.record_upload",
    "redesign": "network.redesign",
    "repairs": "planning.repairs",
    "reports": "shell.reports",
    "rule_editor": "planning.rule_editor",
    "saved_views": "shell.saved_views",
    "segment_forms": "network.segment_forms",
    "segment_panel": "network.segment_panel",
    "server": "shell.server",
    "sign_in": "shell.sign_in",
    "solving": "cases.solving",
    "stored": "shell.stored",
    "stored_plan": "planning.stored_plan",
    "stored_settings": "shell.stored_settings",
    "study": "cases.study",
    "tree_editor": "trees.tree_editor",
    "tree_view": "trees.tree_view",
    "weld_data": "mechanisms.weld_data",
    "weld_tabs": "mechanisms.weld_tabs",
}
"""Within `pages.parts`."""
SPLIT = {
    "cli.common": ("api.arguments", "api.messages"),
    "cli.listings": ("api.listings",),
    "files": ("files.tables.known_columns", "files.tables.workbook"),
    "mechanisms.corrosion": ("mechanisms.corrosion.external",),
    "mechanisms.fatigue": ("mechanisms.fatigue.mechanism",),
    "mechanisms.studies.tool_validation": ("inspection.field.depth_pairs",),
    "risk.trees": ("risk.trees.live",),
}
"""Modules that still exist, and where the names that they have lost now are."""
_PATHS = {f"{__package__}.{old}": f"{__package__}.{new}" for old, new in MOVED.items()}
_PATHS |= {f"pages.parts.{old}": f"pages.parts.{new}" for old, new in MOVED_PARTS.items()}


class Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        return importlib.machinery.ModuleSpec(fullname, self) if fullname in _PATHS else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever stands under its name once the module has run.
        sys.modules[module.__name__] = importlib.import_module(_PATHS[module.__name__])


def names_moved_from(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module in `SPLIT`."""

    def find(name: str) -> Any:
        # Python asks for a submodule's name before it imports it, perhaps while a new home is being imported.
        is_package = "__path__" in vars(sys.modules[module])
        if not name.startswith("__") and not (is_package and importlib.util.find_spec(f"{module}.{name}")):
            for home in SPLIT[module.removeprefix(f"{__package__}.")]:
                if hasattr(found := importlib.import_module(f".{home}", __package__), name):
                    return getattr(found, name)
        raise AttributeError(f"module '{module}' has no attribute '{name}'")

    return find
