"""A dig's ID, which stays with its spot however the plan around it changes."""

import numpy as np
import pandas as pd

PLANNED, DONE, DISMISSED = STATUSES = ("planned", "done", "dismissed")


def named(digs: pd.DataFrame, register: pd.DataFrame) -> pd.DataFrame:
    """With `dig` and `status`. A new ID is the year of the run and the listing's row for the dig's lead feature.

    `register` has each `name` given so far, oldest first, with its `status` and its `anchor_m` on the odometer of
    `run_id`, to within `slack_m`. A dig that holds an anchor takes that name, and the oldest if it holds several.
    """
    names, status = np.full(len(digs), "", object), np.full(len(digs), PLANNED, object)
    known = register[register["status"] != DISMISSED] if len(register) else register
    for run_id, own in known.groupby("run_id") if len(known) else ():
        places = np.flatnonzero(digs["run_id"] == run_id)
        if not len(places):
            continue
        places = places[np.argsort(digs["start_m"].to_numpy()[places])]
        anchor, slack = own["anchor_m"].to_numpy(), own["slack_m"].to_numpy()
        holder = places[
            np.maximum(np.searchsorted(digs["start_m"].to_numpy()[places], anchor + slack, "right") - 1, 0)
        ]
        holds = (digs["start_m"].to_numpy()[holder] <= anchor + slack) & (
            anchor - slack <= digs["end_m"].to_numpy()[holder]
        )
        found = own[holds].assign(holder=holder[holds]).drop_duplicates("holder")
        names[found["holder"]], status[found["holder"]] = found["name"], found["status"]
    # A name whose anchor has been repaired away is still that of the dig for its row.
    spare = known[~known["name"].isin(names)] if len(known) else known
    waiting = dict(zip(spare.get("name", ()), spare.get("status", ()), strict=True))
    taken = set(register.get("name", ())) - waiting.keys()
    # A deep feature that the latest tool missed has its row in the listing before.
    years = np.where(digs["lead_missed_years"] > 0, digs["lead_earlier_year"], digs["lead_run_year"])
    rows = digs["lead_row"].to_numpy()
    for place in np.flatnonzero(names == ""):
        name = first = f"D{int(years[place]) % 100:02d}-{int(rows[place])}"
        again = 1
        while name in taken:
            again += 1
            name = f"{first}.{again}"
        taken.add(name)
        names[place], status[place] = name, waiting.get(name, PLANNED)
    return digs.assign(dig=pd.array(names, "str"), status=pd.array(status, "str"))


def dig_of(digs: pd.DataFrame, run_ids: pd.Series | int, distance_m: pd.Series) -> pd.Series:
    """The ID of the dig that holds each place, or an empty text."""
    names = pd.Series("", distance_m.index, "str")
    for run_id, own in digs.sort_values("start_m").groupby("run_id"):
        place = np.maximum(np.searchsorted(own["start_m"], distance_m + 1e-6) - 1, 0)
        start, end = (own[name].to_numpy()[place] for name in ("start_m", "end_m"))
        names = names.mask(
            (run_ids == run_id) & distance_m.between(start - 1e-6, end + 1e-6), own["dig"].array[place]
        )
    return names
