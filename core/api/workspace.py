"""`piperisk.open`: the stored workflow."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError, unknown
from ..files.formats import routes as route_files
from ..files.limits import MAX_FILE_BYTES
from ..inspection.field.dig_results import read_dig_results
from ..reporting.repair_plan.results import change_table, change_text
from ..reporting.risks import budget as budgeting
from ..risk.segments.routes import route_from
from ..risk.segments.segment_files import read_segments
from ..store import Database, findings, measured_growth, network, routes, snapshots, upgrades
from ..store.backup import back_up
from ..workflow import imports
from ..workflow.assess import assess
from ..workflow.compare import compare_usual_runs
from ..workflow.dig_work import record_results
from ..workflow.network import as_snapshot, network_findings
from ..workflow.repair_plan import repair_plan, with_lasting_names
from ..workflow.routes import checked
from . import comparing, tables
from .arguments import File, read_file, unit_system
from .importing import store_runs
from .listings import naming_flags, open_listing
from .messages import tell, warn


def open(database: File | None = None) -> "Workspace":
    """Open a database, or make it. With none named, it is the dashboard's own.

    It is held only during each call, so it needs no closing, and the dashboard can run beside it.

    Example:
        lines = piperisk.open("lines.duckdb")
        lines.import_listing("2022.xlsx", "Main", diameter="24 in", grade="X65", maop="1025 psi")
        lines.assess()
    """
    return Workspace(database)


class Workspace:
    """Each method does what the command of its name does, and its keywords are that command's flags.

    A table is the command's CSV, in m, mm and MPa, and its `attrs` hold the rest of the command's JSON.
    An import is stored whole or not at all, and returns a sentence on what it stored.
    """

    def __init__(self, database: File | None = None, who: str = "Python") -> None:
        """`who` is for the log of changes."""
        self.database = Database(None if database is None else Path(database), who)
        with self.database.read() as tx:
            news = upgrades.notices(tx, upgrades.IN_COMMANDS)
        if news:
            tell(*news)
            with self.database.write() as tx:
                upgrades.mark_told(tx, upgrades.IN_COMMANDS)

    def pipelines(self) -> list[str]:
        """Their names, with the demo's last."""
        with self.database.read() as tx:
            return [line.name for line in network.pipelines(tx)]

    @naming_flags()
    def import_segments(
        self, file: File, *, sheet: str | None = None, encoding: str | None = None, decimal: str | None = None
    ) -> str:
        """Add or update segments from a table, in the form of the Segments page's template."""
        found, notes = read_segments(
            read_file(file, MAX_FILE_BYTES), Path(file).name, sheet, encoding, decimal
        )
        imports.import_segments(self.database, found)
        tell(*notes)
        return f"Imported {sum(map(len, found.values()))} segments of {', '.join(found)}."

    @naming_flags()
    def import_listing(
        self, file: File, pipeline: str, *, year: int | Sequence[int] = (),
        date: datetime.date | Sequence[datetime.date] = (), sheet: str | None = None, run: str | None = None,
        mapping: File | None = None, encoding: str | None = None, decimal: str | None = None, clean: bool = False,
        replace: bool = False, **pipe: Any,
    ) -> str:  # fmt: skip
        """Store an ILI listing.

        Args:
            year, date: Of each run, if the file does not tell.
            sheet, run, mapping, encoding, decimal: As for `screen`.
            clean: The tool looked for metal loss, and found none.
            replace: It corrects the stored run of its year, and takes over its repairs.
            pipe: A new pipeline needs `diameter`, `grade` and `maop`, with units or in mm and MPa. It may have
                `wall`, `built`, `fluid`, `location_class`, `safety_class`, `hca`, `seam`, `charpy`,
                `sensitive_area` and `consequence`.
        """
        years, dates = (
            [year] if isinstance(year, int) else year,
            [date] if isinstance(date, datetime.date) else date,
        )
        opened = open_listing(file, sheet, run, mapping, encoding, decimal)
        return store_runs(
            self.database, *opened, " ".join(pipeline.split()), years, dates, clean, replace, pipe
        )

    @naming_flags()
    def import_route(
        self, file: File, pipeline: str, *, line: str | None = None, crs: str | int | None = None, swap: bool = False,
        reverse: bool = False,
    ) -> str:  # fmt: skip
        """Store a route. `line` picks one of several, `crs` is an EPSG code, `swap` is of the two coordinates."""
        lines = route_files.read_route_file(read_file(file, route_files.LARGEST_FILE), Path(file).name)
        route, warnings = route_from(lines, line, str(crs or ""), swap)
        route = route.reversed() if reverse else route
        with self.database.write() as tx:
            own = network.own_pipeline(tx, pipeline)
            sentence, doubts = checked(tx, own.id, route)
            routes.save_route(tx, own.id, route)
        warn([*warnings, *doubts])
        again = "without" if reverse else "with"
        tell(f"{sentence} If those are the wrong way round, import it again {again} --reverse.")
        return f"Imported the route of {own.name}: {route.length_m / 1000:,.3f} km."

    def import_dig_results(self, file: File, pipeline: str) -> str:
        """Record what the crews found and did, from the table that `plan(template=...)` writes."""
        results, notes = read_dig_results(read_file(file, MAX_FILE_BYTES), Path(file).name)
        with self.database.read() as tx:
            line = network.pipeline(tx, pipeline)
            plan = repair_plan(tx, line.id)
        count = record_results(self.database, line.id, results, with_lasting_names(self.database, plan).digs)
        with self.database.read() as tx:
            change = findings.last_change(tx, line.id)
        tell(*notes, *([change_table(change).to_string(index=False), change_text(change)] if change else []))
        return f"Recorded the results of {count:,} anomalies of {line.name}."

    def assess(
        self,
        year: int | None = None,
        *,
        all: bool = False,
        jobs: int | None = 1,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """Solve what has changed, or `all`, and give each segment's annual risk in `year`, the greatest first.

        `jobs` is a number of processes, or None for one to a core. With more than one, a script needs the usual
        `if __name__ == "__main__"`. `scheduler` is a Dask cluster's address.
        """
        return tables.risk_table(self.database, year, all, jobs, scheduler)

    def compare(
        self, pipeline: str, *, years: Sequence[float] = (), same: comparing.RowPairs = (),
        different: comparing.RowPairs = (), apply: bool = False,
    ) -> pd.DataFrame:  # fmt: skip
        """As `piperisk.compare`, for the stored runs of `years`. `apply` puts the measured growth in force."""
        return comparing.compare_stored(self.database, pipeline, years, same, different, apply)

    def undo_growth(self, pipeline: str) -> str:
        """Go back to the growth rate that `compare(apply=True)` replaced."""
        with self.database.write() as tx:
            if not measured_growth.withdraw(tx, network.pipeline(tx, pipeline).id):
                raise InputError(f"No measured growth is in force on '{pipeline}'.")
        return comparing.rate_in_force(self.database, pipeline, None)

    def backtest(self, pipeline: str) -> pd.DataFrame:
        """Forecast the latest run's depths, in % of wall, from the earlier runs."""
        return tables.backtest_table(self.database, pipeline)

    def plan(
        self, pipeline: str, *, until: int | None = None, rules: str | None = None, sheets: File | None = None,
        template: File | None = None, units: str = "SI",
    ) -> pd.DataFrame:  # fmt: skip
        """The digs that meet the `rules` and hold the targets through the year `until`.

        `sheets` and `template` are files to write, in "SI" or "US" `units`: the dig sheets, and a table for results.
        """
        return tables.dig_table(self.database, pipeline, until, rules, sheets, template, units)

    def budget(
        self, amount: float, years: int = 5, *, pipeline: str | None = None, pin: Sequence[str] = (),
        forbid: Sequence[str] = (), clear_first: bool = False, average: bool = True,
    ) -> pd.DataFrame:  # fmt: skip
        """The best use of `amount` a year: a row for each action. `pin` and `forbid` take such as "Marsh:recoat"."""
        found = tables.best_programme(
            self.database, amount, years, average, pipeline, pin, forbid, clear_first
        )
        tell(
            *filter(
                None,
                (budgeting.verdict(found)[1], budgeting.clearing_text(found), budgeting.method_text(found)),
            )
        )
        table = budgeting.as_csv_table(found)
        table.attrs = budgeting.as_plain_data(found)
        return table

    def report(
        self, pipeline: str, *, segment: str | None = None, year: int | None = None, until: int | None = None,
        rules: str | None = None, units: str = "SI", workbook: bool = False,
    ) -> bytes:  # fmt: skip
        """The HTML report of a pipeline or a segment, or an Excel `workbook` of its features and digs."""
        from ..reporting.reports.pipelines import pipeline_report
        from ..reporting.reports.workbook import pipeline_workbook
        from ..workflow import report

        with self.database.read() as tx:
            chain = network.segments(tx, network.pipeline(tx, pipeline).id)
        ids, system = {each.name.casefold(): each.id for each in chain}, unit_system(units)
        if segment and segment.casefold() not in ids:
            raise unknown("segment", segment, [each.name for each in chain])
        compare_usual_runs(self.database, pipeline)
        assess(self.database)
        segment_id = ids[segment.casefold()] if segment else None
        found = report.findings(self.database, pipeline, segment_id, year, None, until, rules)
        return pipeline_workbook(found, system) if workbook else pipeline_report(found, system).to_html()

    def network_report(
        self, *, amount: float | None = None, years: int = 5, pipeline: str | None = None, average: bool = True,
        snapshot: str | None = None, units: str = "SI",
    ) -> bytes:  # fmt: skip
        """The HTML report for a board. `snapshot` names one to keep, for later reports to compare with."""
        from ..reporting.reports.network import network_report

        system, programme = (
            unit_system(units),
            tables.best_programme(self.database, amount, years, average, pipeline),
        )
        with self.database.read() as tx:
            found = network_findings(tx, programme)
        if snapshot:
            with self.database.write() as tx:
                snapshots.save(tx, snapshot, as_snapshot(tx, programme.budget.risk))
        return network_report(found, system).to_html()

    def backup(self, file: File) -> str:
        """Write everything stored to a zip file, for `piperisk restore`."""
        rows = back_up(self.database, Path(file))
        return f"Wrote {file}: {rows['pipelines']:,} pipelines, {rows['segments']:,} segments, {rows['runs']:,} runs."
