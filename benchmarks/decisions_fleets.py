"""Back-tests on the public fleets, beside a planner's forecast. Needs `PARTLIFE_PUBLIC_DATA`."""

# mypy: allow-untyped-calls

import argparse
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from partlife.pipeline.decisions.naive import Naive, interval_score, poisson_interval
from partlife.pipeline.decisions.skill import scores
from partlife.pipeline.settings.decisions import DecisionSettings
from partlife.pipeline.steps.decisions.backtests import (
    Row,
    backtest_repairs,
    backtest_replacements,
    repair_record,
    replacement_record,
)
from partlife.pipeline.steps.step import Component
from tests.support.components import components_of

# Each example's folder of public data.
FOLDERS = {
    "kitchener": "kitchener_water",
    "solar": "pv_sites",
    "chillers": "ibm_chillers",
    "excavators": "excavators",
    "backblaze": "backblaze_2013",
    "azure": "azure_pdm",
    "gpu_cluster": "gpu_cluster",
}
POOLED = ("solar", "chillers", "excavators", "backblaze", "azure")
KITCHENER_DATES = 40


def components(example: str, dates: int) -> list[Component]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(Path(__file__).parents[1] / "examples" / example / "partlife.toml", folder)
        (folder / "inbox").symlink_to(Path(os.environ["PARTLIFE_PUBLIC_DATA"], FOLDERS[example]))
        return list(components_of(folder, decisions=DecisionSettings(backtests=dates)).values())


def trials(component: Component, naive: Naive, risks: list[Row]) -> Iterator[pd.DataFrame]:
    replacements, ranked = backtest_replacements(component)
    risks += ranked
    for rows, record in (
        (replacements, replacement_record(component)),
        (backtest_repairs(component), repair_record(component)),
    ):
        if len(rows):
            windows = zip(rows["forecast_date"], rows["horizon_days"], strict=True)
            limits = poisson_interval([record.naive(naive, *window) for window in windows])
            theirs = interval_score(*limits, rows["actual"].to_numpy())
            yield rows.assign(score=scores(rows), naive_score=theirs)


def _row(label: str, rows: pd.DataFrame) -> str:
    cells = (
        label,
        f"{len(rows):,}",
        f"{rows['covered'].mean():.1%}",
        f"{rows['expected'].sum() / rows['actual'].sum() - 1:+.1%}",
        f"{rows['score'].mean():.1f}",
        f"{rows['score'].sum() / rows['naive_score'].sum():.2f}",
    )
    return f"| {' | '.join(cells)} |"


def report(examples: list[str], dates: int) -> str:
    lines = [
        "| fleet | forecasts | held | total demand | score | over the naive |",
        "|---" * 6 + "|",
    ]
    results: dict[str, pd.DataFrame] = {}
    rankings = []
    for example in examples:
        is_kitchener = example == "kitchener"
        risks: list[Row] = []
        naive: Naive = "last_year" if is_kitchener else "last_90_days"
        fleet = components(example, KITCHENER_DATES if is_kitchener else dates)
        rows = pd.concat([each for one in fleet for each in trials(one, naive, risks)])
        results[example] = rows
        lines.append(_row(example, rows))
        if is_kitchener:
            lines += [_row(f"{days} days", each) for days, each in rows.groupby("horizon_days")]
        if risks:
            ranked = pd.DataFrame(risks).drop(columns="forecast_date")
            total = ranked[ranked["horizon_days"] == ranked["horizon_days"].max()].sum()
            ours, theirs = total[["caught", "caught_by_past_failures"]] / total["failures"]
            rankings.append(
                f"{example}: the top 5% held {ours:.1%} of failures; by past failures, {theirs:.1%}"
            )
    if set(POOLED) <= set(results):
        lines.append(_row(", ".join(POOLED), pd.concat([results[name] for name in POOLED])))
    return "\n".join([*lines, "", *rankings])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", default=list(FOLDERS))
    parser.add_argument("--dates", type=int, default=DecisionSettings().backtests)
    arguments = parser.parse_args()
    print(report(arguments.examples, arguments.dates))


if __name__ == "__main__":
    main()
