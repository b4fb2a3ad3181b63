"""A fault tree, drawn with the usual symbols. A large one is drawn a few levels at a time."""

import math
import textwrap
from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ...reliability.trees import GATE_KINDS, FaultTree
from ...risk.trees.live import LiveTree, Parts, StoredTree
from .. import style
from ..wording import probability

_COLUMN, _ROW, _BOX, _MOST_LEVELS = 112, 142, 74, 5
"""In pixels. Symbols are in pixels too, so they keep their shape however wide the figure is."""
_OR = "M-17,-34 Q-17,-10 0,0 Q17,-10 17,-34 Q0,-23 -17,-34 Z"
_SYMBOLS = {
    "or": _OR,
    "atleast": "M-22,-34 Q-22,-8 0,0 Q22,-8 22,-34 Q0,-25 -22,-34 Z",
    "xor": f"{_OR} M-17,-39 Q0,-28 17,-39 Q0,-28 -17,-39 Z",
    "and": "M-17,-34 L-17,-17 C-17,6 17,6 17,-17 L17,-34 Z",
    "not": "M-15,-34 L0,-9 L15,-34 Z M0,-9 C-6,-9 -6,0 0,0 C6,0 6,-9 0,-9 Z",
    "event": "M0,0 C19,0 19,-28 0,-28 C-19,-28 -19,0 0,0 Z",
    "house": "M0,0 L14,-11 L14,-28 L-14,-28 L-14,-11 Z",
    "undeveloped": "M0,0 L19,-14 L0,-28 L-19,-14 Z",
    "transfer": "M0,0 L17,-28 L-17,-28 Z",
}
_STEM_FROM = {"or": 28.5, "atleast": 29.5, "xor": 33.5}
LEGEND = (
    "Pointed gate: OR (with k/n: k of n; with a second curve: XOR). Rounded gate: AND. Triangle with a ring: NOT. "
    "Circle: event. House: a switch. Diamond: not assessed. Plain triangle: more below."
)


@dataclass
class _Box:
    name: str | None
    """None stands for the inputs that there is no room for."""
    level: int
    hidden: list[str] = field(default_factory=list)
    inputs: list["_Box"] = field(default_factory=list)
    x: float = 0.0


def tree_figure(
    tree: FaultTree,
    events: Mapping[str, float] | None = None,
    width: int = 1000,
    age: float | None = None,
) -> go.Figure:
    """The tree, solved for its links' cumulative probabilities. A link that is absent or NaN is not assessed.

    `width` is the room in pixels, and `age` the years for which annual events have run.
    """
    given = np.array([(events or {}).get(link, np.nan) for link in tree.links], dtype=float).reshape(-1, 1)
    tree.compiled().event_probabilities(
        dict.fromkeys(tree.links, 0.0), age
    )  # refuses an annual event with no age
    parts = Parts({link: link for link in tree.links}, given, given, np.array([age or 0.0]))
    return live_figure(LiveTree(StoredTree(tree), parts), True, 0, width=width)


def live_figure(
    live: LiveTree, cumulative: bool, column: int, at: str | None = None, width: int = 1000
) -> go.Figure:
    """From the gate `at` down. Each box is a point whose `customdata` is its name."""
    tree, known = live.tree, dict[str, float]()

    def values(names: Iterable[str]) -> Mapping[str, float]:
        names = list(names)
        # A branch of constants has no annual figure, and shows its own probability.
        steady = [name for name in names if name not in live.changing and name != tree.top]
        for rows in (live.values(cumulative, names), live.values(True, steady)):
            known.update((name, float(row[column])) for name, row in rows.items())
        return known

    boxes, columns = _arranged(tree, at or tree.top, values, max(width // _COLUMN, 3))
    values(box.name for box in boxes if box.name)
    return _Drawing(live, known, columns, width).figure(boxes)


def _arranged(
    tree: FaultTree, top: str, values: Callable[[Iterable[str]], Mapping[str, float]], most: int
) -> tuple[list[_Box], int]:
    """Gates are opened level by level while there is room. The top keeps its likeliest inputs if it has too many."""
    boxes, columns, opened = [_Box(top, 0)], 1, set()
    waiting = deque(boxes)
    while waiting:
        box = waiting.popleft()
        if not box.name or box.name not in tree.gates or box.name in opened or box.level == _MOST_LEVELS - 1:
            continue
        inputs, room = list(tree.gates[box.name].inputs), most - columns + 1
        if len(inputs) > room and room < (3 if box.level == 0 else 5):
            continue
        hidden: list[str] = []
        if len(inputs) > room:
            known = values(inputs)
            inputs.sort(key=lambda name: 1.0 if math.isnan(known[name]) else -known[name])
            inputs, hidden = inputs[: room - 1], inputs[room - 1 :]
        box.inputs = [_Box(name, box.level + 1) for name in inputs]
        box.inputs += [_Box(None, box.level + 1, hidden)] * bool(hidden)
        opened.add(box.name)
        columns += len(box.inputs) - 1
        boxes += box.inputs
        waiting += box.inputs
    _place(boxes[0], 0)
    return boxes, columns


def _place(box: _Box, first_free: int) -> int:
    for below in box.inputs:
        first_free = _place(below, first_free)
    box.x = (box.inputs[0].x + box.inputs[-1].x) / 2 if box.inputs else first_free
    return first_free + (not box.inputs)


class _Drawing:
    def __init__(self, live: LiveTree, values: Mapping[str, float], columns: int, width: int) -> None:
        self.live, self.tree, self.values, self.columns = live, live.tree, values, columns
        self.span = max(columns, width / 190)
        self.letters = int(0.92 * width / self.span / 6.3)
        self.uses = Counter(self._same(name) for gate in self.tree.gates.values() for name in gate.inputs)
        self.shapes: list[dict[str, Any]] = []
        self.notes: list[dict[str, Any]] = []
        self.lines: list[tuple[float | None, float | None]] = []

    def _same(self, name: str) -> str:
        event = self.tree.events.get(name)
        return self.tree.links.get(event.link, name) if event and event.link else name

    def figure(self, boxes: list[_Box]) -> go.Figure:
        hovers = [self._draw(box) for box in boxes]
        height = max(box.level for box in boxes) * _ROW + _BOX + 52
        middle, fixed = (self.columns - 1) / 2, {"visible": False, "fixedrange": True}
        x, y = zip(*self.lines, strict=True)
        lines = go.Scatter(x=x, y=y, mode="lines", line={"color": style.GREY, "width": 1.3}, hoverinfo="skip")
        targets = go.Scatter(
            x=[box.x for box in boxes], y=[-box.level * _ROW - _BOX / 2 for box in boxes], mode="markers",
            marker={"size": _BOX, "symbol": "square", "color": "rgba(0,0,0,0)"}, hovertext=hovers, hoverinfo="text",
            customdata=[box.name or "" for box in boxes],
        )  # fmt: skip
        layout = {
            "height": height, "margin": {"l": 0, "r": 0, "t": 0, "b": 0}, "showlegend": False, "dragmode": False,
            "xaxis": fixed | {"range": [middle - self.span / 2, middle + self.span / 2]},
            "yaxis": fixed | {"range": [4 - height, 4]},
            "shapes": self.shapes, "annotations": self.notes, "plot_bgcolor": "rgba(0,0,0,0)",
        }  # fmt: skip
        return go.Figure([lines, targets], layout)

    def _draw(self, box: _Box) -> str:
        """Returns the text to show on hovering."""
        label, figure, symbol, remark = self._content(box)
        top, colour = -box.level * _ROW, style.BLUE if box.name in self.tree.gates else style.ORANGE
        colour = style.GREY if figure == "not assessed" or not box.name else colour
        paint: dict[str, Any] = {
            "line": {"color": colour, "width": 1.6},
            "fillcolor": style.translucent(colour, 0.13),
        }
        self.shapes += [
            {"type": "rect", "x0": box.x - 0.47, "x1": box.x + 0.47, "y0": top - _BOX, "y1": top} | paint,
            {"type": "path", "path": _SYMBOLS[symbol], "xsizemode": "pixel", "ysizemode": "pixel"}
            | {"xanchor": box.x, "yanchor": top - _BOX - 8}
            | paint,
        ]
        lines = textwrap.wrap(label, self.letters, max_lines=3, placeholder="…")
        self._note(box.x, top - 27, "<br>".join(map(style.label, lines)), 11.5)
        self._note(box.x, top - _BOX + 12, f"<b>{style.label(figure)}</b>", 13)
        self._note(box.x, top - _BOX - 22, remark.replace(", ", "<br>"), 10, xanchor="left", xshift=21)
        self.lines += [(box.x, top - _BOX), (box.x, top - _BOX - 8), (None, None)]
        if box.inputs:
            bus = top - _ROW + 12
            self.lines += [(box.x, top - _BOX - 8 - _STEM_FROM.get(symbol, 34)), (box.x, bus), (None, None)]
            for below in box.inputs:
                self.lines += [(box.x, bus), (below.x, bus), (below.x, top - _ROW), (None, None)]
        if symbol == "atleast":
            gate = self.tree.gates[str(box.name)]
            self._note(box.x, top - _BOX - 26, f"{gate.k}/{len(gate.inputs)}", 11)
        named = [box.name] if box.name and box.name != label else []
        return "<br>".join(style.label(text) for text in (label[:120], *named, figure, remark) if text)

    def _note(self, x: float, y: float, text: str, size: float, **options: Any) -> None:
        if text:
            self.notes.append(
                {"x": x, "y": y, "text": text, "showarrow": False, "font": {"size": size}} | options
            )

    def _content(self, box: _Box) -> tuple[str, str, str, str]:
        """A label, a figure, a symbol and a remark."""
        if box.name is None:
            known = [self.values[name] for name in box.hidden if not math.isnan(self.values[name])]
            unknown = len(box.hidden) - len(known)
            label = f"{len(box.hidden):,} more" + (f", {unknown:,} not assessed" if known and unknown else "")
            largest = probability(max(known)).removeprefix("< ") if known else ""
            return label, f"each ≤ {largest}" if known else "not assessed", "transfer", ""
        name, value = box.name, self.values[box.name]
        figure = "not assessed" if math.isnan(value) else probability(value)
        remarks = ["shared"] * (self.uses[self._same(name)] > 1)
        if gate := self.tree.gates.get(name):
            symbol = gate.kind if box.inputs else "transfer"
            partial = name in self.live.incomplete and not math.isnan(value)
            remarks = [GATE_KINDS[gate.kind], *remarks, *["partial"] * partial]
            remarks += ["const."] * (bool(self.tree.links) and name not in self.live.changing)
        else:
            event = self.tree.events[name]
            symbol = "undeveloped" if math.isnan(value) else "event"
            if event.kind == "house":
                symbol, figure = "house", "on" if value else "off"
            elif event.kind == "fixed":
                figure = f"{value:.3g}".replace("e-0", "e-")
            if event.kind in ("fixed", "annual") and self.tree.links:
                remarks.append("const." if event.kind == "fixed" else "annual")
        return self.tree.label(name), figure, symbol, ", ".join(remarks)
