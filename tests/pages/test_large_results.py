import numpy as np
import pandas as pd

from core.reporting.inspections.features import thinned, worst_among
from pages.parts.shell.large_results import LargeResults


def test_the_cache_keeps_to_its_memory_and_drops_the_least_recently_used():
    cache, made = LargeResults(2.5e6), []
    for key in "abacab":
        cache.get(key, lambda key=key: made.append(key) or np.zeros(125_000))
    assert made == list("abcb")


def test_thinning_keeps_the_worst_by_every_measure():
    random, measures = np.random.default_rng(1), ["erf", "depth_pct", "pf", "length_mm"]
    features = pd.DataFrame(random.random((50_000, 4)), columns=measures).assign(
        repaired=random.random(50_000) < 0.5
    )
    unrepaired = ~features["repaired"]
    for kept in (thinned(features, 800), worst_among(features, unrepaired.to_numpy(), 800)):
        assert len(kept) <= 800
        for measure in measures:
            assert features[unrepaired].nlargest(50, measure).index.isin(kept.index).all()
