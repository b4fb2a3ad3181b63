"""The budget's search, on made-up networks."""

from collections.abc import Iterator

from core.risk.budget.measures import MEASURE_SETTINGS
from core.risk.budget.programme import Budget
from core.risk.budget.search import best_choice
from tests.risk.budget.made_up_network import made_up

from .timing import Measurement, seconds

_WIDER = 10_000


def measure() -> Iterator[Measurement]:
    settings = MEASURE_SETTINGS.case()
    for count, dig_count, amount in ((500, 5000, 5e6), (5000, 50_000, 5e7)):
        yield _searched(made_up(count, dig_count), settings, amount)


def _searched(network: tuple, settings: object, amount: float) -> Measurement:
    """The peer is HiGHS given far more of the choices at once."""
    found = []
    first = seconds(lambda: found.append(Budget(*network, settings, 5e4).programme(amount)), 3)
    own = found[-1]
    again = seconds(lambda: own.budget.programme(amount), 3)
    peer = seconds(lambda: found.append(best_choice(own.budget.options, amount, 1e-3, _WIDER)), 1)
    return Measurement(
        f"{len(own.before):,} segments, {len(network[1]):,} candidate digs, 5 years",
        f"{first:.1f} s, and {again:.1f} s for another amount; gap {own.gap:.2%}",
        f"{peer / again:.0f}× faster than HiGHS on the {_WIDER:,} closest choices (gap {found[-1].gap:.2%})",
    )
