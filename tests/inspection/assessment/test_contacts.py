import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from core.inspection.assessment.anomalies.contacts import may_touch, needs_more_than_burst, with_contacts


def sometimes(values):
    return st.one_of(st.just(np.nan), st.just(np.nan), values)


def rows_of(kinds, most):
    row = {
        "kind": st.sampled_from(kinds),
        "run_id": st.integers(1, 2),
        "distance_m": st.integers(0, 60).map(lambda steps: steps / 20),
        "length_mm": st.sampled_from([10.0, 60.0, 400.0]),
        "width_mm": sometimes(st.sampled_from([20.0, 200.0, 1000.0])),
        "clock_deg": st.sampled_from([np.nan, 0.0, 10.0, 40.0, 180.0, 350.0]),
        "depth_pct": st.integers(5, 60).map(float),
        "seam_clock_deg": sometimes(st.sampled_from([5.0, 90.0])),
        "offset_m": sometimes(st.sampled_from([0.0, 5.0, 11.99])),
        "dent_depth_pct": sometimes(st.sampled_from([0.0, 2.0])),
        "comment": st.sampled_from(["", "", "", "no dent", "in a dent", "on the seam", "near GW", "gouged"]),
    }
    return st.lists(st.fixed_dictionaries(row), min_size=1, max_size=most).map(
        lambda rows: pd.DataFrame(rows).assign(description="", diameter_mm=609.6, joint_length_m=12.0)
    )


@given(rows_of(["corrosion", "manufacturing"], 25), rows_of(["dent", "crack", "anomaly"], 3))
def test_leaving_out_the_metal_loss_that_touches_nothing_changes_nothing(loss, others):
    def found(rows):
        every = with_contacts(pd.concat([rows, others]), welds)
        return every[needs_more_than_burst(every)].reset_index(drop=True)

    welds = np.array([1.0])
    pd.testing.assert_frame_equal(found(loss[may_touch(loss, others, welds)]), found(loss))


def test_plain_metal_loss_far_from_everything_is_left_out():
    rows = pd.DataFrame({"kind": ["corrosion"] * 3 + ["dent"], "distance_m": [0.98, 5.0, 9.0, 9.1]}).assign(
        length_mm=50.0, diameter_mm=609.6, description="", comment=""
    )
    assert may_touch(rows[:3], rows[3:], np.array([1.0])).tolist() == [True, False, True]
