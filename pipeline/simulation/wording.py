"""What the simulated fleet's technicians type on a work order."""

from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from partlife.pipeline.simulation.catalogue import Specification


class Talk(NamedTuple):
    """About one sort of part. `{part}` is what it is called, and `{fault}` one of its faults."""

    ended_by: tuple[str, ...]
    troubled_by: tuple[str, ...] = ()
    mends: tuple[str, ...] = ()


_TALK = {
    "line": Talk(
        ("burst", "split", "worn through", "u/s"),
        ("leaking", "weeping", "loose", "rubbing"),
        ("Tighten {part}", "Reseal {part}", "{part} {fault} - resecured"),
    ),
    "motor": Talk(
        ("burnt out", "seized", "u/s", "won't turn"),
        ("running hot", "tripping", "noisy", "overheating"),
        ("{part} tripped, reset", "Realign {part}"),
    ),
    "electronics": Talk(
        ("dead", "failed", "not responding", "u/s"),
        ("faulting", "intermittent fault", "cutting out", "showing error"),
        ("Reboot {part}", "{part} {fault} - reset ok", "Rewire {part}"),
    ),
    "sensor": Talk(("faulty", "no reading", "erratic", "u/s")),
    "valve": Talk(
        ("seized", "cracked", "bypassing", "stuck open"),
        ("sticking", "leaking", "slow", "chattering"),
        ("Free up {part}", "Adjust {part}", "Reseal {part}"),
    ),
    "exhaust": Talk(
        ("rusted through", "holed", "blocked", "broken"),
        ("cracked", "rattling", "blowing", "loose"),
        ("Weld crack in {part}", "Patch {part}", "{part} {fault}, welded"),
    ),
}
_FORMS = {
    "failure": (
        "Replace {part}", "C/O {part}", "Change out {part} - {fault}", "{part} {fault}, replaced",
        "{part} {fault} - fitted new", "R&R {part}", "Renew {part}, {fault}", "Repl {part}",
    ),
    "preventive": ("Sched. change out {part}", "Replace {part} on hours", "Planned C/O {part}"),
    "repair": ("{part} {fault}", "Repair {part}", "Operator reports {part} {fault}"),
    "inspection": ("Inspect {part}", "Checked {part}, ok", "Insp {part} at service", "Test {part}"),
}  # fmt: skip
# Jobs on none of the components.
_ODD_JOBS = (
    "Replace wiper blades", "Wipers not working", "Mirror broken", "Replace cracked mirror",
    "Beacon u/s", "Seat belt frayed", "Flat tyre", "Repair tyre", "Operator reports noise",
    "Won't start", "Attend breakdown", "See fitter's notes",
)  # fmt: skip
_SLIPS = {
    "eplace": "epalce", "alve": "lave", "ensor": "enser", "xhaust": "xhuast", "otor": "oter",
    "ontrol": "ontorl", "eaking": "eakng", "epair": "epiar", "ransmission": "ransmision",
}  # fmt: skip
SLIP_SHARE, CAPITALS_SHARE, LOWER_CASE_SHARE = 0.1, 0.2, 0.2


def descriptions(
    jobs: pd.DataFrame, components: list[Specification], random: np.random.Generator
) -> pd.Series:
    """A text for each job, from its `component` and `kind`."""
    by_name = {component.name: component for component in components}
    typed = np.empty(len(jobs), object)
    for rows in jobs.groupby(["component", "kind"]).indices.values():
        name, kind = jobs["component"].iloc[rows[0]], jobs["kind"].iloc[rows[0]]
        typed[rows] = random.choice(_phrases(by_name.get(name) or name, kind), len(rows))
    texts = pd.Series(typed, jobs.index, "str")
    hurried = texts[random.random(len(texts)) < SLIP_SHARE]
    for letters, slip in _SLIPS.items():
        hurried = hurried.str.replace(letters, slip)
    texts.update(hurried)
    habit = random.random(len(texts))
    texts = texts.mask(habit < CAPITALS_SHARE, texts.str.upper())
    return texts.mask(habit > 1 - LOWER_CASE_SHARE, texts.str.lower())


def _phrases(component: Specification | str, kind: str) -> list[str]:
    """A mere name is that of a rare part, or empty for an odd job."""
    if isinstance(component, str):
        return [f"Replace {component.lower()}"] if component else list(_ODD_JOBS)
    talk, forms = _TALK[component.sort], _FORMS[kind]
    faults = talk.ended_by
    if kind == "repair":
        forms, faults = forms + talk.mends, talk.troubled_by
    phrases = (
        form.format(part=part, fault=fault)
        for form, part, fault in product(forms, component.words, faults)
    )
    return [phrase[0].upper() + phrase[1:] for phrase in phrases]
