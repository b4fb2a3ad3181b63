"""What a comparison found, in few enough numbers to store and print."""

import json
from dataclasses import asdict, dataclass, field
from itertools import pairwise

from ..assessment.fitting import TOOL_BIAS_SD
from ..assessment.line_model import DEEP_PCT

MATCHED, MERGED, SPLIT = "matched", "merged", "split"
NEW, NOT_SEEN, NOT_COVERED = "new", "not seen again", "not covered"
REPAIRED = "repaired since"
"""Not listed by the next run, which shows a sleeve or a recoat there."""
SHRUNK_PCT = 20
"""A deep feature that then reads this much shallower needs explaining."""
TOOL_DEPTHS = (15, 40)
FEWEST_PAIRS = 20
"""With fewer corrosion features matched, the measured growth is not offered to the forecast."""
FEWEST_STEADY = 8
"""Manufacturing features do not grow, so this many in both runs measure the bias between the tools."""


@dataclass(frozen=True)
class Bias:
    """How much deeper the later tool reads than the earlier, in % of wall."""

    value: float
    sd: float
    steady_pairs: int
    """The manufacturing features that measured it, if there were enough."""
    apparent_change: float
    """The mean difference in depth, as listed."""
    scatter: float


@dataclass(frozen=True)
class Growth:
    """Rates are in mm/year. `low` and `high` bound the mean at 90%, and `cov` is from feature to feature."""

    mean: float
    low: float
    high: float
    cov: float
    pairs: int
    declined: str = ""
    """Why the evidence is too thin to use, if it is."""

    @property
    def is_measured(self) -> bool:
        return self.pairs >= FEWEST_PAIRS and not self.declined

    @property
    def depth_rate(self) -> dict[str, float | str]:
        """As an assessment's variable."""
        return {"distribution": "lognormal", "mean": float(f"{self.mean:.3g}"), "cov": round(self.cov, 2)}


@dataclass(frozen=True)
class Interval:
    """From one run to the next. Features are counted in the later run, but for those not seen again."""

    welds: list[int]
    welds_paired: int
    aligned_by: str
    confirmed: bool
    opposite: bool
    drift_m: float
    clock_offset_deg: float | None
    thresholds_pct: list[int]
    matched: int
    merged: int
    split: int
    new: int
    not_covered: int
    not_seen_again: int
    deep_and_lost: int
    overruled: int
    bias: Bias
    repaired: int = 0

    @property
    def seen_before(self) -> int:
        return self.matched + self.merged + self.split


@dataclass(frozen=True)
class ToolFound:
    """What the runs say of one tool, for a shallow feature and for a deep one: `TOOL_DEPTHS`, in % of wall."""

    reads: list[float]
    sd: list[float]
    listed: list[float]
    """The share of such features that it lists."""


@dataclass(frozen=True)
class Summary:
    """The runs are in order of time."""

    names: list[str]
    years: list[float]
    intervals: list[Interval]
    growth: Growth
    tools: list[ToolFound] = field(default_factory=list)
    kept_in_risk: int = 0
    """Deep features of the last run but one that the latest does not list."""
    notes: list[str] = field(default_factory=list)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @staticmethod
    def from_json(text: str) -> "Summary":
        raw = json.loads(text)
        intervals = [Interval(**entry | {"bias": Bias(**entry["bias"])}) for entry in raw["intervals"]]
        tools = [ToolFound(**entry) for entry in raw.get("tools", [])]
        return Summary(**raw | {"intervals": intervals, "growth": Growth(**raw["growth"]), "tools": tools})

    @property
    def spans(self) -> list[str]:
        return [f"{before:g} to {after:g}" for before, after in pairwise(self.years)]

    @property
    def bias_is_measured(self) -> bool:
        return all(interval.bias.steady_pairs for interval in self.intervals)

    def warnings(self) -> list[str]:
        found = list(self.notes)
        if not self.growth.is_measured:
            found.append(f"{self.growth.declined} The rates shown rest mostly on the default.".strip())
        elif not self.bias_is_measured:
            helped = " Further runs average it out only in part." if len(self.intervals) > 1 else ""
            found.append(
                "Tool bias cannot be told apart from growth, because too few manufacturing features, which do not "
                f"grow, are in both of two successive runs.{helped} The rate and its interval assume that each "
                f"tool's bias has a standard deviation of {TOOL_BIAS_SD:g}% of wall. Check the depths by digs."
            )
        for span, interval in zip(self.spans, self.intervals, strict=True):
            found += [f"From {span}: {text}" for text in _doubts(interval)]
        if self.kept_in_risk:
            found.append(
                f"Unrepaired features that read {DEEP_PCT}% or more in {self.years[-2]:g}, and that the latest "
                f"tool does not list: {self.kept_in_risk:,}. They stay in the risk until an engineer dismisses them."
            )
        return found


def _doubts(interval: Interval) -> list[str]:
    seen, bias = interval.seen_before, interval.bias
    checks = (
        (
            interval.opposite,
            "the runs go in opposite directions. The earlier one is turned round to compare them.",
        ),
        (
            not interval.confirmed,
            "the joint lengths do not prove that these are the same joints. Check a few.",
        ),
        (
            interval.welds_paired < 0.9 * max(interval.welds),
            f"only {interval.welds_paired:,} of {max(interval.welds):,} welds pair up. The growth is that of the "
            "part which both runs saw.",
        ),
        (
            interval.clock_offset_deg is None,
            "a run has no clock positions, so features match by distance alone.",
        ),
        (
            interval.not_seen_again > max(seen, 20),
            f"{interval.not_seen_again:,} features are not seen again, more than are matched. The tools may report "
            "differently, or the matches may be poor.",
        ),
        (
            interval.deep_and_lost > 0,
            f"unrepaired features at least {DEEP_PCT}% deep that are not seen again, or read {SHRUNK_PCT}% of wall "
            f"shallower: {interval.deep_and_lost:,}. Check them.",
        ),
        (
            bias.value < -max(2.0, 2 * bias.sd),
            f"the later tool reads {-bias.value:.1f}% of wall shallower than the earlier. Only digs can tell "
            "which is right, so the measured growth takes the average of the tools as true.",
        ),
    )
    return [text for applies, text in checks if applies]
