"""The circumstances of a component's removals, and the tables of what they showed."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from partlife.pipeline.premature.assessment import Assessment, Inquiry
from partlife.pipeline.premature.circumstances.alarms import changes
from partlife.pipeline.premature.circumstances.history import History
from partlife.pipeline.premature.circumstances.patterns import Campaign, Stated
from partlife.pipeline.premature.circumstances.survey import survey
from partlife.pipeline.premature.signals import GRADED
from partlife.pipeline.premature.weighing import CLEAR
from partlife.pipeline.records.layout import own_name
from partlife.pipeline.settings.project import name_key
from partlife.pipeline.steps.premature.evidence import Case
from partlife.pipeline.steps.step import Component
from partlife.pipeline.store.tables.premature import CAMPAIGNS, PREMATURE_SIGNALS

EVENT = ["machine_id", "date", "kind", "text"]


def inquiry_of(component: Component, case: Case) -> Inquiry:
    """Lives that are not modelled still show campaigns, so all are surveyed."""
    lives = component.lifetimes
    watched = component.machines.set_index("machine_id")["watched_from"]
    since = watched.reindex(lives["machine_id"]).to_numpy()
    lives = lives.assign(text=_texts(component), watched_from=since)
    lives = lives[lives["modelled"] | (lives["end_date"] >= since)]
    own = component.events[component.events["kind"] != "failure"]
    events = [own[EVENT], component.nearby[EVENT]]
    if not component.readings.empty:
        events.append(changes(component.readings.drop(columns="clock")))
    history = History.of(
        lives,
        component.lifetimes.loc[lives.index, component.covariate_names].rename(columns=own_name),
        pd.concat([each for each in events if len(each)] or events[:1]),
        component.lives.resolution,
        component.settings.time_scale,
    )
    found = survey(history, list(_stated(component))).take(np.flatnonzero(lives["modelled"]))
    return Inquiry(case.evidence, found, case.setting, lessons=component.lessons)


def campaign_rows(inquiry: Inquiry, assessment: Assessment) -> pd.DataFrame:
    rows = []
    for each, belief in zip(inquiry.found.patterns, assessment.weighed.belief, strict=True):
        if isinstance(each, Campaign):
            status = "campaign" if belief >= CLEAR else "unclear" if belief > 1 - CLEAR else "shock"
            if np.isinf(each.log_odds):
                status = "confirmed" if belief else "denied"
            days = np.array([each.first_day, each.last_day], "datetime64[D]").astype("M8[us]")
            rows.append((*days, each.group, each.removals, each.expected, belief, status))
    return pd.DataFrame(rows, columns=CAMPAIGNS.names[1:]).sort_values("start_date", kind="stable")


def signal_rows(inquiry: Inquiry, assessment: Assessment) -> pd.DataFrame:
    lives, learned = inquiry.evidence.lives, assessment.learned
    rows = [
        (
            name,
            None if name in GRADED else (lives.count * lives.event) @ assessment.signals[name],
            float(assessment.defaults[name]),
            assessment.defaults[name] + inquiry.lessons.get(name, 0.0),
            assessment.weights[name],
            se,
        )
        for name, se in zip(learned.names, learned.se, strict=True)
    ]
    return pd.DataFrame(rows, columns=PREMATURE_SIGNALS.names[1:])


def _texts(component: Component) -> pd.Series | None:
    """For each life, that of the failure that ended it."""
    lives, events = component.lifetimes, component.events
    key = ["machine_id", "end_date", "record_id"] + ["position"] * bool(lives["position"].count())
    orders = events[(events["kind"] == "failure") & events["text"].notna()]
    orders = orders.rename(columns={"date": "end_date"}).drop_duplicates(key)
    return lives[key].merge(orders[[*key, "text"]], how="left")["text"] if len(orders) else None


def _stated(component: Component) -> Iterator[Stated]:
    for each in component.settings.premature.campaigns:
        if name_key(each.component or component.name) == name_key(component.name):
            first, last = ((day - date(1970, 1, 1)).days for day in (each.start, each.end))
            yield Stated(first, last, each.confirmed)
