"""A simulated log of one pump, whose repairs turn much more frequent after `TURN`."""

from datetime import date, timedelta

import numpy as np

from partlife.pipeline.refresh.project import Project

FIRST_DAY, TURN, LAST_DAY = date(2020, 1, 1), date(2022, 12, 1), date(2022, 12, 21)
NAME, BAD_MACHINE, EXTRA_REPAIRS = "Pump <b>", "M<3>", 40

SETTINGS = """\
lives = "all"
as_of = {as_of}

[[events]]
files = "inbox/orders.csv"

[machines]
files = "inbox/machines.csv"

[premature]
iterations = 5
failure_share = 0.9

[decisions]
backtests = 2

[components."Pump <b>"]
failure_cost = 1000
planned_cost = 100
lead_time_days = 60
"""


def write_workshop(folder, as_of=LAST_DAY):
    rng, days = np.random.default_rng(1), (LAST_DAY - FIRST_DAY).days
    machines = [BAD_MACHINE, *(f"M{number}" for number in range(24))]
    rows = [
        (BAD_MACHINE, (TURN - FIRST_DAY).days + 1 + number / 3, "repair")
        for number in range(EXTRA_REPAIRS)
    ]
    for machine in machines:
        rows += [(machine, day, "failure") for day in np.cumsum(500 * rng.weibull(3, 8))]
        rows += [(machine, day, "repair") for day in rng.uniform(0, days, rng.poisson(4))]
    start = np.datetime64(FIRST_DAY, "m")
    orders = [
        f"{machine},{NAME},{start + int(day * 1440)},{kind}"
        for machine, day, kind in rows
        if day < days
    ]
    (folder / "inbox").mkdir(parents=True)
    (folder / "inbox/orders.csv").write_text("\n".join(["machine_id,component,date,kind", *orders]))
    register = [f"{machine},{FIRST_DAY - timedelta(1)}" for machine in machines]
    (folder / "inbox/machines.csv").write_text("\n".join(["machine_id,installed", *register]))
    return observed_until(Project(folder), as_of)


def observed_until(project, as_of):
    (project.folder / "partlife.toml").write_text(SETTINGS.format(as_of=as_of))
    return project
