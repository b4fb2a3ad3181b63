"""The repair plan as pages see it. After a write, only the segments that it changed are worked out again."""

import datetime
from functools import partial

import streamlit as st

from core.risk.planning.repair_plan import RepairPlan
from core.risk.segments.network import Pipeline
from core.store import digs, settings
from core.workflow import workers
from core.workflow.repair_plan import Surveyed, assemble, segment_data, surveyed, with_lasting_names

from ..shell import stored
from ..shell.large_results import LARGE

_LOADED_AT_ONCE = 20


def repair_plan(line: Pipeline, segment_ids: tuple[int, ...], until: int, rule_set: str) -> RepairPlan:
    key, currency = (stored.state(), segment_ids, rule_set), stored.read(settings.criteria)["currency"]

    def survey_all() -> list[Surveyed | None]:
        found = []
        for start in range(0, len(segment_ids), _LOADED_AT_ONCE):
            with stored.database().read() as tx:
                batch = segment_data(tx, line.id, segment_ids[start : start + _LOADED_AT_ONCE], rule_set)
            with workers.threads() as pool:
                new = {
                    data.key: pool.executor.submit(surveyed, data).result
                    for data in batch
                    if data.key not in LARGE
                }
                found += [LARGE.get(data.key, new.get(data.key) or partial(surveyed, data)) for data in batch]
        return found

    with st.spinner("Planning the digs"):
        return LARGE.get(
            ("plan", *key, until, datetime.date.today()),
            lambda: with_lasting_names(
                stored.database(),
                assemble(
                    line,
                    LARGE.get(("surveys", *key), survey_all),
                    currency,
                    until,
                    stored.read(digs.register, line.id),
                ),
            ),
        )
