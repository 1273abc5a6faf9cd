"""A small log of repairs with costs, whose figures can be worked out by hand."""

from datetime import date, timedelta

from partlife.pipeline.refresh.project import Project

FIRST_DAY, DAYS = date(2020, 1, 1), 1000
BAD_MACHINE = "<b>7 & 8</b>"
MACHINES = [*"ABCDEF", BAD_MACHINE]
TEXT = "</script><i>leak</i>"

SETTINGS = f"""\
lives = "all"
as_of = {FIRST_DAY + timedelta(DAYS)}

[[events]]
files = "inbox/orders.csv"

[machines]
files = "inbox/machines.csv"

[premature]
iterations = 5

[decisions]
backtests = 0

[components.Tyre]
planned_cost = 50
"""


def write_garage(folder):
    """Each machine has its hose mended 4 times, the bad one 40 times, at 100 and 6 hours each.

    Each has one tyre replaced after a failure, at 900 and 2 hours.
    """
    rows = []
    for number, machine in enumerate(MACHINES):
        gap = 25 if machine == BAD_MACHINE else 250
        rows += [(machine, "Hose", day, "repair", 100, 6) for day in range(gap // 2, DAYS, gap)]
        rows.append((machine, "Tyre", 600 + 40 * number, "failure", 900, 2))
    orders = [
        f"{machine},{part},{FIRST_DAY + timedelta(day)},{kind},{cost},{hours},{TEXT}"
        for machine, part, day, kind, cost, hours in rows
    ]
    (folder / "inbox").mkdir(parents=True)
    (folder / "partlife.toml").write_text(SETTINGS)
    header = "machine_id,component,date,kind,cost,downtime_hours,text"
    (folder / "inbox/orders.csv").write_text("\n".join([header, *orders, ""]))
    register = [f"{machine},{FIRST_DAY}" for machine in MACHINES]
    (folder / "inbox/machines.csv").write_text("\n".join(["machine_id,installed", *register, ""]))
    return Project(folder)
