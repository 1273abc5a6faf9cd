"""The part of the survival step that compares groups of lives, and counts repeat failures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Ints
from partlife.pipeline.estimators.curves.log_rank import LogRank, log_rank
from partlife.pipeline.estimators.curves.mean_cumulative import mean_cumulative
from partlife.pipeline.estimators.curves.observed import Observed, observed
from partlife.pipeline.lifetimes.classes import SetAside
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.design import MISSING
from partlife.pipeline.report.wording import exact
from partlife.pipeline.steps.curve_rows import Columns, outline, p_text, stacked, thinned
from partlife.pipeline.steps.step import Component, Figure, Note, StepResult
from partlife.pipeline.store.tables import curves as schema

BY_LIFE = "life_number"
LIFE_WORDS = {"first": "first", "second": "second", "later": "third or later"}
ONLY_SET_ASIDE = (SetAside.LATER_LIFE.value, SetAside.FOUND_FAILED.value)
MIN_FAILURES = 5
MAX_LEVELS = 30
SIGNIFICANT = 0.05

WHY_NOT = {
    "too_few_failures": f"that takes {MIN_FAILURES} failures",
    "too_many_levels": f"it has over {MAX_LEVELS} values",
    "no_overlap": "the groups were never at risk at the same age when a part failed",
}


@dataclass(frozen=True, eq=False)
class _Grouping:
    """`group` is each life's position in `levels`."""

    name: str
    lives: Lives
    group: Ints
    levels: Sequence[str]


@dataclass(frozen=True, eq=False)
class _Group:
    level: str
    lives: Lives
    seen: Observed

    def age_at(self, failed: float) -> float | None:
        return None if self.seen.in_thin_tail(failed) else self.seen.age_at(failed)


def compare_populations(component: Component) -> StepResult:
    tests: list[dict[str, Figure]] = []
    summaries: list[dict[str, Figure]] = []
    curves: list[Columns] = []
    notes, life_p_value = [], None
    histories = _in_histories(component.lifetimes)
    for grouping in _groupings(component, histories):
        status, test = _test(grouping)
        row: dict[str, Figure] = dict.fromkeys(schema.GROUP_TESTS.names[1:])
        row |= {"grouped_by": grouping.name, "status": status}
        groups = _groups(grouping) if len(grouping.levels) <= MAX_LEVELS else []
        summaries += _summaries(grouping.name, groups, test)
        if test:
            row |= {"chi_square": test.chi_square, "df": test.df, "p_value": test.guarded_p_value}
            curves += [
                {"grouped_by": grouping.name, "level": group.level, **outline(group.seen.published)}
                for group in groups
            ]
        tests.append(row)
        if not test:
            by = "their order on the machine" if grouping.name == BY_LIFE else f"`{grouping.name}`"
            notes.append(Note(status, f"Lives are not compared by {by}: {WHY_NOT[status]}."))
        elif grouping.name == BY_LIFE:
            life_p_value = test.guarded_p_value
            notes.append(_life_note(grouping.levels, test, component.settings.lives == "first"))
            notes += _thin_notes(groups)
    if component.covariate_names and component.lives.failures < MIN_FAILURES:
        message = f"Lives are not compared by covariate: {WHY_NOT['too_few_failures']}."
        notes.append(Note("too_few_failures", message))
    tables = {}
    if tests:
        tables[schema.GROUP_TESTS.name] = pd.DataFrame(tests)
        tables[schema.GROUP_SUMMARIES.name] = pd.DataFrame(summaries)
    if curves:
        tables[schema.GROUP_CURVES.name] = stacked(curves)
    if (repeats := _mean_cumulative_failures(component.lifetimes, histories)) is not None:
        tables[schema.MEAN_CUMULATIVE_FAILURES.name] = repeats
    return StepResult(tables, {"first_against_later_p": life_p_value}, tuple(notes))


def _groupings(component: Component, histories: Flags) -> Iterator[_Grouping]:
    """Life numbers, and each covariate that is text or has two values, where they vary."""
    lifetimes = component.lifetimes
    if (lifetimes[BY_LIFE].to_numpy(np.float64)[histories] > 1).any():
        rows = lifetimes[histories]
        numbers = np.minimum(rows[BY_LIFE].to_numpy(np.int64), len(LIFE_WORDS)) - 1
        yield from _varying(BY_LIFE, component.lives_in(rows), numbers, list(LIFE_WORDS))
    if component.lives.failures < MIN_FAILURES:
        return
    for name in component.covariates.columns:
        values = component.covariates[name]
        codes, distinct = pd.factorize(values, sort=True)
        numeric = pd.api.types.is_numeric_dtype(values)
        if not numeric or len(distinct) == 2:
            levels = [f"{value:.15g}" if numeric else str(value) for value in distinct]
            codes = np.where(codes < 0, len(levels), codes)
            yield from _varying(name, component.lives, codes, [*levels, MISSING])


def _varying(name: str, lives: Lives, codes: Ints, levels: Sequence[str]) -> Iterator[_Grouping]:
    counted = lives.count > 0
    present, group = np.unique(codes[counted], return_inverse=True)
    if len(present) > 1:
        yield _Grouping(name, lives.take(counted), group, [levels[code] for code in present])


def _in_histories(lifetimes: pd.DataFrame) -> Flags:
    """The lives from events that `lives = "all"` would model.

    A ready table's rows are left out: they are in no order, and follow no machine past a failure.
    """
    watched = lifetimes["modelled"] | lifetimes["reason"].isin(ONLY_SET_ASIDE)
    return (watched & lifetimes["start_clock"].notna()).to_numpy(bool)


def _test(grouping: _Grouping) -> tuple[str, LogRank | None]:
    if len(grouping.levels) > MAX_LEVELS:
        return "too_many_levels", None
    if grouping.lives.failures < MIN_FAILURES:
        return "too_few_failures", None
    test = log_rank(grouping.lives, grouping.group)
    return ("ok", test) if test.df else ("no_overlap", None)


def _groups(grouping: _Grouping) -> list[_Group]:
    groups = []
    for index, level in enumerate(grouping.levels):
        lives = grouping.lives.take(grouping.group == index)
        groups.append(_Group(level, lives, observed(lives)))
    return groups


def _summaries(
    grouped_by: str, groups: Sequence[_Group], test: LogRank | None
) -> Iterator[dict[str, Figure]]:
    for index, group in enumerate(groups):
        yield {
            "grouped_by": grouped_by,
            "level": group.level,
            "lives": float(group.lives.count.sum()),
            "failures": group.lives.failures,
            "expected": float(test.expected[index]) if test else None,
            "b10": group.age_at(0.1),
            "median": group.age_at(0.5),
            "status": "thin_risk_set" if group.seen.thin else "ok",
        }


def _life_note(levels: Sequence[str], test: LogRank, first_only: bool) -> Note:
    earliest, evidence = levels[0], f"log-rank {p_text(test.guarded_p_value)}"
    others = " and ".join(levels[1:]) if len(levels) > 2 else LIFE_WORDS[levels[1]]
    if test.guarded_p_value >= SIGNIFICANT:
        advice = '; `lives = "all"` would use them too' if first_only else ""
        message = f"There is no evidence that {others} lives differ from {earliest} lives"
        return Note("lives_alike", f"{message} ({evidence}){advice}.")
    sooner = test.observed > test.expected
    if (sooner[1:] != sooner[0]).all():
        finding = f"{others} lives {'last longer' if sooner[0] else 'fail sooner'} than"
        finding += f" {earliest} lives"
    else:
        finding = f"{earliest}, {others} lives differ"
    counts = ", ".join(
        f"{LIFE_WORDS[level]} {exact(failed)} ({exact(expected)})"
        for level, failed, expected in zip(levels, test.observed, test.expected, strict=True)
    )
    if first_only:
        effect = "These results describe first lives only."
    elif earliest == "first":
        effect = 'These results mix them; `lives = "first"` would not.'
    else:
        effect = "These results mix them. No first life of known age was watched."
    message = f"{finding.capitalize()} ({evidence}). Failures, and those expected if all were alike"
    return Note("lives_differ", f"{message}: {counts}. {effect}")


def _thin_notes(groups: Sequence[_Group]) -> Iterator[Note]:
    for group in groups:
        if thin := group.seen.thin:
            yield Note(
                "thin_risk_set",
                f"The curve of {LIFE_WORDS[group.level]} lives is rough: it falls at age"
                f" {exact(thin.age)}, when only {exact(thin.at_risk)} were at risk, and that pulls"
                " all of it down.",
            )


def _mean_cumulative_failures(lifetimes: pd.DataFrame, rows: Flags) -> pd.DataFrame | None:
    failed = lifetimes["event"].to_numpy(bool)
    if not failed[rows].any():
        return None
    clock, entry, time = (
        lifetimes[name].to_numpy(np.float64) for name in ("start_clock", "entry", "time")
    )
    machine, place = (pd.factorize(lifetimes[name])[0] + 1 for name in ("machine_id", "position"))
    position = np.unique(machine * (place.max() + 1) + place, return_inverse=True)[1]
    origin = np.full(position.max() + 1, np.inf)
    np.fmin.at(origin, position, clock)
    began = clock[rows] - origin[position[rows]]
    # Lives.of ties the end of one life to the start of the next, which rounding may have parted.
    spells = Lives.of(began + time[rows], failed[rows], entry=began + entry[rows])
    count = lifetimes["count"].to_numpy(np.float64)[rows]
    estimate = mean_cumulative(position[rows], spells.entry, spells.time, failed[rows], count)
    return pd.DataFrame(thinned(vars(estimate), "mean_failures"))
