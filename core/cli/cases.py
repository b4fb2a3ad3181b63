"""`piperisk example`, `run` and `verify`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from ..api.messages import tell
from .common import JsonOption


def example(name: Annotated[str | None, typer.Argument(help="The example to print.")] = None) -> None:
    """List the example cases, or print one."""
    from .. import mechanisms

    if name is None:
        print("\n".join(mechanisms.example_names()))
    else:
        print(mechanisms.example_text(name), end="")


def run(
    case_file: Annotated[Path, typer.Argument(help="A case, as `piperisk example` prints them.")],
    method: Annotated[
        str | None, typer.Option(help="auto, fosm, form, sorm, monte-carlo, importance or subset.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Solve a case."""
    from ..api.cases import load_case, solve
    from ..reporting.plain_data import to_json

    case = load_case(case_file)
    found = solve(case, method)
    if as_json:
        print(to_json(found))
    else:
        print(case.title or case.declaration.label)
        print(
            _as_text({name: value for name, value in found.items() if name not in ("mechanism", "version")})
        )


def verify(as_json: JsonOption = False) -> None:
    """Recompute the published figures, and say where and why ours differ."""
    from ..reporting.plain_data import to_json
    from ..verification import all_rows, summary

    rows = all_rows()
    if as_json:
        print(to_json([asdict(row) for row in rows]))
    else:
        for row in rows:
            figures = f"published {row.published:.4g}, computed {row.computed:.4g}"
            print(
                f"{'agrees ' if row.agrees else 'DIFFERS'}  {row.source}: {row.quantity}: {figures}. {row.note}"
            )
    tell(summary(rows))


def _as_text(results: dict[str, Any]) -> str:
    """The single values; then, if there is a curve, how its last year divides, and the curve itself."""
    from ..reporting.wording import probability

    def shown(value: object) -> str:
        return f"{value:.4g}" if isinstance(value, float) else "none" if value is None else str(value)

    lines = [
        f"{name.replace('_', ' ')}: {shown(value)}"
        for name, value in results.items()
        if value is None or isinstance(value, str | int | float)
    ]
    if "annual_pf" in results:
        parts = {f"as {name.replace('_', ' ')}": pf for name, pf in results.get("outcomes", {}).items()}
        parts |= {"per km": results["pf_per_km"]} if "pf_per_km" in results else {}
        last, bounded = results["years"][-1], results["pf_is_upper_bound"][-1]
        lines += [
            f"pf by year {last}, {name}: {probability(pf[-1], bounded)}"
            for name, pf in parts.items()
            if pf[-1]
        ]
        lines += ["", f"{'year':>4}  {'cumulative Pf':>14}  {'annual Pf':>12}  {'CoV':>6}"]
        for i, year in enumerate(results["years"]):
            cumulative = probability(results["pf"][i], results["pf_is_upper_bound"][i])
            annual = probability(results["annual_pf"][i], results["annual_pf_is_upper_bound"][i]) if i else ""
            cov = f"{results['cov'][i]:.1%}" if results["cov"][i] < 100 else ""
            lines.append(f"{year:>4}  {cumulative:>14}  {annual:>12}  {cov:>6}")
    return "\n".join(lines)
