"""`piperisk backtest` and `piperisk plan`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from .common import (
    DatabaseOption,
    JsonOption,
    existing_database,
    only_our_output,
    tell,
    unit_system,
    warn,
    write_file,
    write_out,
)

PipelineName = Annotated[str, typer.Option(help="The stored pipeline.")]


def backtest(pipeline: PipelineName, as_json: JsonOption = False, db: DatabaseOption = None) -> None:
    """Hide the latest run, forecast its readings from the earlier ones, and print a CSV row for each feature."""
    from ..files.export import to_csv
    from ..reporting.inspections import backtest as reporting
    from ..reporting.plain_data import to_json
    from ..store import inspections, network
    from ..workflow.compare import backtest_runs, read_old_runs, usual_runs

    database = existing_database(db)
    read_old_runs(database)
    with database.read() as tx:
        line = network.pipeline(tx, pipeline)
        runs = usual_runs(inspections.runs(tx, line.id))
    if len(runs) < 2:
        raise InputError(f"A back-test needs two runs of '{line.name}', of different years or dates.")
    found = backtest_runs(database, [run.id for run in runs])
    warn(found.notes)
    tell(reporting.verdict(found)[1], reporting.score_table(found).to_string(index=False))
    rows = found.rows.round(3)
    if as_json:
        scores = {
            name: asdict(score) | {"beats_baselines": score.beats_baselines}
            for name, score in found.scores.items()
        }
        head = {"years": found.years, "scores": scores, "warnings": found.notes}
        write_out(f"{to_json(head | {'features': rows.to_dict('records')})}\n".encode())
    else:
        write_out(to_csv(rows))


def plan(
    pipeline: PipelineName,
    until: Annotated[
        int | None, typer.Option(help="Hold the targets through this year. Default: five more.")
    ] = None,
    rules: Annotated[str | None, typer.Option(help="A rule set's name. Default: the pipeline's own.")] = None,
    as_json: JsonOption = False,
    db: DatabaseOption = None,
    sheets: Annotated[
        Path | None, typer.Option(help="Also write a printable sheet for each dig to this HTML file.")
    ] = None,
    template: Annotated[
        Path | None, typer.Option(help="Also write a CSV for the crews' results, for `import --dig-results`.")
    ] = None,
    units: Annotated[str, typer.Option(help="Of those two files: SI or US.")] = "SI",
) -> None:
    """Print the dig programme as CSV: a row for each dig, in the order that they are due."""
    from ..files.export import to_csv
    from ..reporting import repair_plan as reporting
    from ..reporting.inspections import anomalies
    from ..reporting.plain_data import to_json
    from ..reporting.repair_plan.results import results_template
    from ..reporting.repair_plan.sheets import dig_sheets
    from ..workflow.compare import bring_up_to_date
    from ..workflow.dig_work import anomalies_by_dig, sheets_of
    from ..workflow.repair_plan import repair_plan, with_lasting_names

    system = unit_system(units)
    database = existing_database(db)
    bring_up_to_date(database)
    with only_our_output(), database.read() as tx:
        found = repair_plan(tx, pipeline, until=until, rule_set=rules)
    found = with_lasting_names(database, found)
    if sheets:
        write_file(sheets, dig_sheets(found, sheets_of(database, found), system))
    if template:
        write_file(template, to_csv(results_template(anomalies_by_dig(database, found), system), bom=True))
    shown, digs = reporting.governing(found), reporting.as_csv_table(found)
    verdict = reporting.verdict(found)[1]
    advice = list(
        filter(None, (reporting.beyond_digging(found, shown), reporting.pressure_advice(found, "SI")))
    )
    advice += reporting.rule_advice(found, "SI")
    warnings = [*found.warnings, *anomalies.warnings(found.anomalies, found.pipeline.assessment)]
    warn(text.removeprefix("Warning: ") for text in warnings)
    tell(verdict, *advice, *reporting.notes(found))
    if as_json:
        head = {"pipeline": found.pipeline.name, "until": found.until, "verdict": verdict, "advice": advice}
        head |= {"holds_targets": found.holds, "reinspect_by": found.reinspect_by, "risk": found.risk}
        head |= {
            "risk_removed": digs["risk_removed"].sum(),
            "cost": digs["cost"].sum(),
            "warnings": warnings,
        }
        write_out(f"{to_json(head | {'digs': digs.to_dict('records')})}\n".encode())
    else:
        write_out(to_csv(digs))
