"""Write a simulated fleet as a project: settings, raw exports and the truth behind them."""

from calendar import month_name
from pathlib import Path

import numpy as np
import pandas as pd

from partlife.pipeline.errors import InputError
from partlife.pipeline.settings.load import PROJECT_FILE
from partlife.pipeline.simulation import exports, history, texts, upkeep
from partlife.pipeline.simulation.catalogue import Specification, specifications

# Written first, as the project file is written last: together they mark a whole demo.
TRUTH_NOTE = Path("truth", "README.txt")
# With fewer inspections than this, the project file states the share of real failures.
ENOUGH_FINDINGS = 40


def write_demo(
    folder: Path, *, seed: int = 0, machines: int = 658, components: int = 12, rare: int = 0
) -> None:
    """Write the demo into `folder`, unless it is there already. Any other project is refused.

    Past twelve, the components repeat under numbered names. `rare` adds that many more, each with
    one to four failures. The same arguments give the same bytes.
    """
    if machines < 1 or components < 1 or rare < 0 or seed < 0:
        raise InputError(
            "The demo needs at least one machine and one component; "
            "`rare` and `seed` cannot be negative."
        )
    if not _is_demo(folder):
        _require_no_project(folder)
    elif (folder / PROJECT_FILE).exists():
        return
    files = _demo_files(seed, machines, specifications(components), rare)
    try:
        for name, content in files.items():
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                path.write_text(content, encoding="utf-8", newline="\n")
            else:
                content.to_csv(path, index=False, lineterminator="\n")
    except OSError as error:
        raise InputError(f"Cannot write the demo in {folder}: {error}") from error


def _is_demo(folder: Path) -> bool:
    note = folder / TRUTH_NOTE
    return note.is_file() and note.read_bytes().startswith(texts.TITLE.encode())


def _require_no_project(folder: Path) -> None:
    found = [*folder.glob(PROJECT_FILE), *folder.glob("inbox/*"), *folder.glob("truth/*")]
    if found:
        raise InputError(
            f"{folder} holds a project that is not the demo ({found[0].relative_to(folder)}). "
            "Nothing was changed. Name a new or empty folder."
        )


def _demo_files(
    seed: int, machine_count: int, components: list[Specification], rare: int
) -> dict[Path, str | pd.DataFrame]:
    # A stream each, so that adding components leaves the others' histories as they were.
    fleet, flaws, rarities, *streams = np.random.default_rng(seed).spawn(3 + len(components))
    machines = history.simulate_machines(machine_count, fleet)
    histories = [
        history.simulate_replacements(component, machines, stream)
        for component, stream in zip(components, streams, strict=True)
    ]
    bad_machines = upkeep.choose_bad_machines(machine_count, fleet)
    upkeeps = [
        upkeep.simulate_upkeep(component, machines, bad_machines, stream)
        for component, stream in zip(components, streams, strict=True)
    ]
    truth = pd.DataFrame(map(_component_truth, components, histories, upkeeps))
    histories.append(history.simulate_rare_failures(rare, machines, rarities))
    upkeeps.append(upkeep.simulate_odd_jobs(machines, fleet))
    jobs = pd.concat(histories + upkeeps).sort_values(["day", "machine"], ignore_index=True)
    jobs = upkeep.booked(jobs, components, fleet)
    orders = exports.work_orders(jobs, machines, components, fleet)
    happened = _job_truth(jobs, orders)
    renewal = jobs["renewal"]
    bad = exports.bad_orders(orders, flaws)
    stated = truth[(truth["inspected"] < ENOUGH_FINDINGS) & (truth["failure_share"] > 0)]
    # A campaign is left for partlife to find.
    stated = stated[stated["campaign"] == 0]
    shares = dict(zip(stated["component"], stated["failure_share"], strict=True))
    return {
        TRUTH_NOTE: texts.truth_note(seed, exports.machine_ids(machines)[bad_machines]),
        Path("truth/components.csv"): truth,
        Path("truth/replacements.csv"): happened[renewal],
        Path("truth/other_work.csv"): happened[~renewal].drop(columns="failure_age"),
        Path("truth/bad_rows.csv"): bad,
        Path("inbox/simulated_equipment.csv"): exports.register(machines),
        Path("inbox/simulated_engine_hours.csv"): exports.readings(machines),
        **{
            Path(f"inbox/simulated_work_orders_{year}.csv"): export
            for year, export in exports.yearly_exports(orders, bad).items()
        },
        Path(PROJECT_FILE): texts.project_file(components, shares),
    }


def _component_truth(
    component: Specification, replacements: pd.DataFrame, other_work: pd.DataFrame
) -> dict[str, object]:
    real, premature, preventive = (
        int((replacements["cause"] == cause).sum())
        for cause in ("failure", "premature", "preventive")
    )
    return {
        "component": component.name,
        "hazard_shape": component.hazard_shape,
        "life": component.life.description,
        "origin": component.origin,
        "load_ratio": component.load_ratio,
        "real_failures": real,
        "premature": premature,
        "preventive": preventive,
        "inspected": int(replacements["inspected"].sum()),
        "failure_share": round(real / (real + premature), 2) if real + premature else np.nan,
        "campaign": component.campaign,
        "repairs": int((other_work["cause"] == "repair").sum()),
        "repairs_a_year": component.repairs_a_year,
        "peak_month": month_name[component.peak_month or 0],
        "surge": component.surge,
        "failure_cost": component.failure_cost,
        "planned_cost": component.planned_cost,
    }


def _job_truth(jobs: pd.DataFrame, orders: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "record_id": orders["Work Order"],
            "machine_id": orders["Equipment No"],
            "component": jobs["component"],
            "date": orders["Completed"],
            "cause": jobs["cause"],
            "failure_age": jobs["failure_age"].replace(np.inf, np.nan).astype("Int64"),
        }
    )
