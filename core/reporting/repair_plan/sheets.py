"""Dig sheets: a printable page for each dig. All text is plain, and is escaped on the way out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from ...inspection.assessment.anomalies.contacts import dent_depth_mm, patches
from ...inspection.assessment.anomalies.types import LOSS, SEAM
from ...inspection.field.dig_sites import COORDINATES, Site
from ...risk.planning.repair_plan import RepairPlan
from ...risk.segments.network import Run
from ...units import DISTANCE, PRESSURE, SIZE, UnitSystem
from ...version import __version__
from ..inspections.feature_tables import clock_text
from ..wording import safe_pressure

MOST_SHEETS = 2000
_MOST_LISTED, _MOST_DRAWN, _MOST_JOINTS = 10, 400, 9
_WIDTH, _HEIGHT, _SMALLEST = 620.0, 150.0, 3.0
"""Of the drawing, in px."""


@dataclass(frozen=True)
class DigSheet:
    dig: pd.Series
    run: Run
    """Whose odometer it is on."""
    site: Site
    anomalies: pd.DataFrame
    """Those in its joints, each with `is_due`."""


def dig_sheets(plan: RepairPlan, sheets: Sequence[DigSheet], system: UnitSystem) -> bytes:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = environment.from_string(Path(__file__).with_name("sheets.html").read_text(encoding="utf-8"))
    pages = [_Page(plan, sheet, system).contents() for sheet in sheets]
    return template.render(plan=plan, pages=pages, version=__version__, width=_WIDTH, height=_HEIGHT).encode()


def site_table(plan: RepairPlan, sites: Mapping[str, Site], system: UnitSystem) -> pd.DataFrame:
    """What the sheets say of where each dig is, by rows of `plan.digs`."""
    unit, rows = DISTANCE.unit(system), {}
    for rank, name, start in plan.digs[["dig", "start_m"]].itertuples():
        if (site := sites.get(name)) is None:
            continue
        row: dict[str, Any] = {}
        for weld in site.joints[site.joints["is_dug"]].head(1).itertuples():
            row |= {
                "Reference weld": weld.name,
                unit.title("Start, from that weld"): round(unit.show(start - weld.start_m), 2),
            }
        for way, marker in zip(("upstream", "downstream"), site.markers, strict=True):
            if marker is not None:
                gap = round(unit.show(abs(start - marker["distance_m"])), 2)
                row |= {f"Marker {way}": marker["marker"], unit.title(f"Start, from the marker {way}"): gap}
        if abs(site.place.get("off_m", 0.0)) < 0.05:
            row |= {
                name.capitalize(): round(site.place[name], 7)
                for name in ("latitude", "longitude")
                if name in site.place
            }
            row |= {
                unit.title(name[:-2].capitalize()): round(unit.show(site.place[name]), 2)
                for name in COORDINATES[1]
                if name in site.place
            }
        rows[rank] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def _clock(degrees: float) -> str:
    return str(clock_text(pd.Series([degrees])).fillna("")[0])


class _Page:
    def __init__(self, plan: RepairPlan, sheet: DigSheet, system: UnitSystem) -> None:
        self.plan, self.sheet, self.dig, self.system = plan, sheet, sheet.dig, system
        self.unit, self.size, dig = DISTANCE.unit(system), SIZE.unit(system), sheet.dig
        part = next(part for part in plan.segments if part.segment.id == dig["segment_id"])
        self.segment, self.rules = part.segment, part.rule_set.name
        self.dug, rows = sheet.site.joints[sheet.site.joints["is_dug"]], sheet.anomalies
        self.weld = self.dug.iloc[0] if len(self.dug) else None
        self.origin = dig["start_m"] if self.weld is None else self.weld["start_m"]
        self.rows = rows = rows.assign(
            is_lead=(rows["row"] == dig["lead_row"])
            & np.isclose(rows["distance_m"], dig["lead_distance_m"], rtol=0),
            is_inside=rows["distance_m"].between(dig["start_m"] - 1e-6, dig["end_m"] + 1e-6),
            is_other=rows["type"] != LOSS,
        ).sort_values(["is_lead", "is_due", "is_other", "depth_pct"], ascending=False, kind="stable")
        self.inside = rows[rows["is_inside"] & ~rows["repaired"]]
        self.listed = self.inside.head(_MOST_LISTED).sort_values("distance_m", kind="stable")

    def _far(self, metres: float) -> str:
        return f"{self.unit.show(metres):,.2f} {self.unit.label}"

    def _small(self, mm: float, digits: int = 0) -> str:
        return f"{self.size.show(mm):,.{digits + (1 if self.system == 'US' else 0)}f}" if mm > 0 else ""

    def contents(self) -> dict[str, Any]:
        dig, segment = self.dig, self.segment
        is_late = dig["due"] < pd.Timestamp(self.plan.today)
        lowest = dig["safe_grown_mpa"] if dig["safe_grown_mpa"] < segment.maop else None
        return {
            "id": dig["dig"],
            "due": "Immediate"
            if dig["within_days"] == 0
            else f"Due {dig['due'].day} {dig['due']:%B %Y}{' (overdue)' * is_late}",
            "reason": dig["reason"],
            "pipe": f"{segment.name}: {self.size.text(segment.diameter)} {segment.grade}, MAOP "
            f"{PRESSURE.unit(self.system).text(segment.maop)}, {segment.fluid.replace('-', ' ')}",
            "run": f"{self.sheet.run.year} run, {self.sheet.run.name[:50]} · Rules: {self.rules[:50]}",
            "caution": lowest is not None and safe_pressure(lowest, self.system),
            "finding": self._finding(),
            "joints": self._joints(),
            "drawing": self._drawing(),
            "anomalies": [
                self._anomaly(number, row) for number, (_, row) in enumerate(self.listed.iterrows(), 1)
            ],
            "more": len(self.inside) - len(self.listed),
            "far": self.unit.label,
            "small": self.size.label,
            "comment": "".join(self.rows["comment"].head(1).fillna(""))[:80],
            "has_several_joints": len(self.dug) > 1,
            "has_weld": self.weld is not None,
        }

    def _finding(self) -> list[tuple[str, str]]:
        dig, site, spot = self.dig, self.sheet.site, self.dig["lead_distance_m"]
        found = []
        for way, marker in zip(("upstream", "downstream"), site.markers, strict=True):
            text = "None in the listing"
            if marker is not None:
                gap = self.origin - marker["distance_m"]
                goal = "the start of the dig" if self.weld is None else "the reference weld"
                text = (
                    f"{marker['marker'][:110]}. Go {self._far(abs(gap))} "
                    f"{'downstream' if gap >= 0 else 'upstream'} to {goal}."
                )
            found.append((f"Marker {way}", text))
        if self.weld is None:
            found.append(
                ("Reference girth weld", "None in the listing. Offsets count from the start of the dig.")
            )
        else:
            name = f"No. {str(self.weld['name'])[:40]}, at" if pd.notna(self.weld["name"]) else "At"
            found.append(("Reference girth weld", f"{name} {self._far(self.origin)} on the odometer"))
        ends = (self._far(dig[name] - self.origin) for name in ("start_m", "end_m"))
        found.append(
            (
                "Expose at least",
                "From {} to {} downstream of it".format(*ends)
                + ", and the weld itself" * (self.weld is not None),
            )
        )
        place, parts = site.place, []
        if "latitude" in place:
            parts.append(f"latitude {place['latitude']:.6f}, longitude {place['longitude']:.6f}")
        if "easting_m" in place:
            parts.append(
                f"easting {self._far(place['easting_m'])}, northing {self._far(place['northing_m'])}"
            )
        if parts and abs(off := place["off_m"]) > 0.05:
            parts.append(f"surveyed {self._far(abs(off))} {'downstream' if off > 0 else 'upstream'} of it")
        parts = parts or ["no coordinates in the listing"]
        if "elevation_m" in place:
            parts.append(f"elevation {self.unit.show(place['elevation_m']):,.1f} {self.unit.label}")
        found.append(
            ("Main anomaly ★", f"{self._far(spot - self.origin)} downstream of it; {'; '.join(parts)}")
        )
        return found

    def _joints(self) -> list[dict[str, Any]]:
        joints = self.sheet.site.joints
        if len(joints) > _MOST_JOINTS:
            joints = pd.concat([joints.head(_MOST_JOINTS - 3), joints.tail(3)])
        return [
            {
                "name": "" if pd.isna(joint.name) else str(joint.name)[:16], "is_dug": joint.is_dug,
                "start": f"{self.unit.show(joint.start_m - self.origin):+,.2f}",
                "length": f"{self.unit.show(joint.length_m):,.2f}" if joint.length_m > 0 else "",
                "seam": _clock(joint.seam_clock_deg), "wall": self._small(joint.wall_mm, 2),
            }
            for joint in joints.itertuples()
        ]  # fmt: skip

    def _from_own_weld(self, distance_m: float) -> str:
        """In a dig of several joints, a tape is hooked on the nearest weld upstream."""
        joints = self.dug[self.dug["start_m"] <= distance_m + 1e-6].tail(1)
        return "".join(
            f"{str(joint.name)[:12] if pd.notna(joint.name) else 'weld'} + "
            f"{self.unit.show(distance_m - joint.start_m):.2f}"
            for joint in joints.itertuples()
        )

    def _anomaly(self, number: int, row: pd.Series) -> dict[str, Any]:
        dent = dent_depth_mm(self.listed)[number - 1]
        depths = [f"{row['depth_pct']:.0f}%"] * bool(row["depth_pct"] > 0)
        depths += [f"dent {self._small(dent, 1)} {self.size.label}"] * bool(dent > 0)
        side = {"external": ", outside", "internal": ", INSIDE"}.get(row["side"], "")
        return {
            "number": f"{number}{' ★' * row['is_lead']}",
            "row": f"{row['row']}" + f" ({row['run_year']})" * (row["run_id"] != self.sheet.run.id),
            "what": row["type"] + side + ", on the seam" * bool(row["on_seam"] and row["type"] != SEAM),
            "own_weld": self._from_own_weld(row["distance_m"]),
            "offset": f"{self.unit.show(row['distance_m'] - self.origin):,.2f}", "clock": _clock(row["clock_deg"]),
            "depth": ", ".join(depths) or "not sized",
            "size": " × ".join(filter(None, (self._small(row["length_mm"]), self._small(row["width_mm"])))),
        }  # fmt: skip

    def _drawing(self) -> dict[str, Any]:
        dig, ends = self.dig, self.dug["start_m"] + self.dug["length_m"]
        first, last = min(self.origin, dig["start_m"]), np.nanmax([dig["end_m"] + 0.3, *ends])
        margin = 0.02 * (last - first)

        def x(metres: Any) -> Any:
            return np.round(_WIDTH * (metres - first + margin) / (last - first + 2 * margin), 1)

        rows, boxes = self.rows.head(_MOST_DRAWN), []
        for (key, row), start, end, clock, half in zip(rows.iterrows(), *patches(rows), strict=True):
            height = _HEIGHT if np.isnan(clock) else np.clip(_HEIGHT * half / 180, _SMALLEST, _HEIGHT)
            middle = _HEIGHT / 2 if np.isnan(clock) else _HEIGHT * clock / 360
            style = "lead" if row["is_lead"] else "listed" if key in self.listed.index else "other"
            box = {"x": x(start), "width": max(x(end) - x(start), _SMALLEST), "height": round(height, 1)}
            box["style"] = style + " unplaced" * bool(np.isnan(clock))
            # One that lies across 12 o'clock shows at both edges.
            boxes += [
                box | {"y": round(middle - height / 2 + turn, 1)}
                for turn in (-_HEIGHT, 0, _HEIGHT)
                if abs(middle + turn - _HEIGHT / 2) < (_HEIGHT + height) / 2
            ]
        labels, at = [], -np.inf
        for number, (_, row) in enumerate(self.listed.iterrows(), 1):
            at = min(max(x(row["distance_m"]), at + 20), _WIDTH - 20 * (len(self.listed) - number) - 8)
            clock = row["clock_deg"]
            labels.append(
                {
                    "text": number,
                    "at": at,
                    "x": x(row["distance_m"]),
                    "y": 0 if np.isnan(clock) else round(_HEIGHT * clock / 360, 1),
                }
            )
        span = self.unit.show(last - first)
        step = next(
            step
            for step in (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, np.ceil(span / 14))
            if span / step <= 14
        )
        return {
            "boxes": boxes[::-1],
            "labels": labels,
            "dig": (x(dig["start_m"]), max(x(dig["end_m"]) - x(dig["start_m"]), _SMALLEST)),
            "welds": [
                x(place) for place in pd.concat([self.dug["start_m"], ends]).dropna().round(3).unique()
            ],
            "seams": [
                (
                    x(joint.start_m),
                    x(joint.start_m + joint.length_m),
                    round(_HEIGHT * joint.seam_clock_deg / 360, 1),
                )
                for joint in self.dug.dropna(subset=["length_m", "seam_clock_deg"]).itertuples()
            ],
            "ticks": [
                (x(self.origin + self.unit.store(tick)), f"{tick:g}")
                for tick in np.arange(0, span + 1e-9, step).round(6)
            ],
        }
