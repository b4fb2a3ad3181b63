"""`piperisk fault-tree`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from ..api.arguments import read_file
from .common import JsonOption, warn

_ROWS_PRINTED = 10


def fault_tree(
    files: Annotated[list[Path], typer.Argument(help="The Open-PSA XML files of one model.")],
    top: Annotated[str | None, typer.Option(help="The gate to solve. Default: the largest top gate.")] = None,
    mission_time: Annotated[float, typer.Option(help="In hours, for events given by a rate.")] = 8760.0,
    cut_sets: Annotated[int, typer.Option(min=0, max=10_000, help="How many cut sets to list.")] = 10,
    as_json: JsonOption = False,
) -> None:
    """Solve an Open-PSA fault tree exactly: probability, minimal cut sets and importance."""
    from ..risk.trees.open_psa import LARGEST_FILE, read_model

    given = {path.resolve(): path for path in files}.values()
    model = read_model([(str(path), read_file(path, LARGEST_FILE)) for path in given], top, mission_time)
    compiled = model.tree.compiled()
    probability, sets = float(compiled.probability()), compiled.cut_sets(most=cut_sets)
    importance: list[dict[str, Any]] = [
        {
            "event": name,
            "probability": float(item.probability),
            "birnbaum": float(item.birnbaum),
            "fussell_vesely": float(item.fussell_vesely) if probability else None,
        }
        for name, item in compiled.importance().items()
    ]
    importance.sort(key=lambda row: -abs(row["fussell_vesely"] or 0))
    warnings = model.notes + ([sets.note] if sets.count is None else [])
    result = {
        "top": model.tree.top,
        "probability": probability,
        "cut_set_count": sets.count,
        "coherent": compiled.is_coherent,
        "probability_if_correlated": float(compiled.if_correlated()),
        "gates": len(model.tree.gates),
        "events": len(model.tree.events),
        "top_gates": model.tops,
        "cut_sets": [{"events": list(events), "probability": value} for events, value in sets.likeliest],
        "importance": importance,
        "warnings": warnings,
    }
    warn(warnings)
    print(json.dumps(result, indent=2, ensure_ascii=False) if as_json else _text(result))


def _text(result: dict[str, Any]) -> str:
    count, listed = result["cut_set_count"], result["cut_sets"]
    uncounted = (
        "too many to count" if result["coherent"] else "they mean nothing, as the tree is not coherent"
    )
    lines = [
        f"Top event: {result['top']} ({result['gates']:,} gates, {result['events']:,} events)",
        f"Probability: {result['probability']:.6g} (exact, for independent events)",
        f"If all events are fully correlated: {result['probability_if_correlated']:.6g}",
        f"Minimal cut sets: {uncounted if count is None else f'{count:,}'}",
    ]
    if listed:
        lines += [
            "",
            f"{'Probability':<13}Cut set" + (f" (the {len(listed)} likeliest)" * (len(listed) < count)),
        ]
        lines += [f"{row['probability']:<13.4g}{', '.join(row['events']) or '(always)'}" for row in listed]
    if result["importance"] and result["probability"]:
        lines += ["", f"{'Fussell-Vesely':<16}{'Birnbaum':<13}Event (the most important)"]
        lines += [
            f"{row['fussell_vesely']:<16.4g}{row['birnbaum']:<13.4g}{row['event']}"
            for row in result["importance"][:_ROWS_PRINTED]
        ]
    return "\n".join(lines)
