"""The line's rate of growth, and the bias between tools, as a comparison reports them."""

from dataclasses import dataclass

FEWEST_PAIRS = 20
FEWEST_STEADY = 8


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
