from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from benchmarks.known_lines import KINDS, known_line
from core.errors import InputError
from core.inspection.comparison.backtest import backtest
from core.reporting.inspections.backtest import verdict


@pytest.fixture(scope="module")
def surveys():
    return known_line(KINDS["Skewed rates"], 3, 1500).surveys


@pytest.fixture(scope="module")
def found(surveys):
    return backtest(surveys)


def test_on_a_known_line_it_beats_both_baselines_and_its_interval_holds(found):
    for score in found.scores.values():
        assert score.beats_baselines and 0.7 < score.within_interval < 0.92
        assert all(score.hindsight[name] <= score.crps[name] for name in score.hindsight)
    assert (
        abs(found.scores["all"].bias) < 2
    )  # the deep ones that grew most have failed, and are not read again
    assert "beats both baselines" in verdict(found)[1]


def test_the_score_is_the_crps_of_the_interval_that_is_shown(found):
    """By the closed form for a normal forecast (Gneiting and Raftery, 2007), away from the reporting threshold."""
    rows = found.rows.query("25 < forecast_pct < 60")
    sd = (rows["high_pct"] - rows["low_pct"]) / 2.563
    z = (rows["depth_pct"] - rows["forecast_pct"]) / sd
    normal = sd * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - np.pi**-0.5)
    assert rows["crps"].mean() == pytest.approx(normal.mean(), rel=0.03)


def test_the_hidden_depths_have_no_say_in_the_forecast(surveys, found):
    rows = surveys[-1].rows
    deeper = rows["depth_pct"].where(rows["depth_pct"] < 25, (rows["depth_pct"] + 20).clip(upper=99))
    other = backtest([*surveys[:-1], replace(surveys[-1], rows=rows.assign(depth_pct=deeper))])
    columns = ["row", "forecast_pct", "low_pct", "high_pct"]
    assert other.rows[columns].equals(found.rows[columns])
    assert verdict(other)[0] is None and "deeper than forecast" in verdict(other)[1]


def test_two_runs_test_the_assumed_rate_and_too_few_pairs_are_refused(surveys):
    assert "only one earlier run" in backtest(surveys[1:]).notes[0]
    rows = surveys[-1].rows
    few = replace(surveys[-1], rows=rows.drop(rows.query("kind == 'corrosion'").index[5:]))
    with pytest.raises(InputError, match="a back-test needs 10"):
        backtest([surveys[1], few])
