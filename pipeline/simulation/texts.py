"""The demo's project file, and the note that explains its truth."""

import json
from collections.abc import Iterable, Mapping
from textwrap import fill

from partlife.pipeline.simulation import history, upkeep
from partlife.pipeline.simulation.catalogue import Specification

TITLE = "The partlife demo: a simulated fleet. No machine, order or cost here is real."

_SOURCES = f"""\
# {TITLE}
# The folder truth/ says what really happened. Edit this file and run `partlife run` to see more.

as_of = {history.FIRST_DAY + history.LAST_DAY}    # the end of observation
lives = "all"         # "first" would set aside the parts that were fitted as replacements
time_scale = "days"   # "engine_hours" would measure ages on the hour meter
seed = 0

# One export a year. They overlap, and a work order that appears twice counts once.
[[events]]
files = "inbox/simulated_work_orders_*.csv"
kinds = {{ PM01 = "unplanned", PM02 = "planned" }}   # why it was done; the text's verb says what
default_kind = "repair"        # for a text with no verb, such as "valve sticking"
skip_where = {{ Status = ["CANCELLED"] }}
covariates = ["part_source"]   # describes the part being fitted: the life that starts here

[events.columns]
record_id = "Work Order"
machine_id = "Equipment No"
component = "Component"        # mostly empty: the `words` below then find it in the text
text = "Short Text"
date = "Completed"
kind = "Order Type"
cost = "Actual Cost"
downtime_hours = "Down Hrs"
finding = "Inspection"
engine_hours = "Engine Hours"

# The register shows the machines that never needed a repair.
[machines]
files = "inbox/simulated_equipment.csv"
columns = {{ machine_id = "Equipment No", installed = "Commissioned", retired = "Decommissioned" }}
covariates = ["site", "load", "part_source"]   # part_source here: the parts it was delivered with
day_first = true

[readings]
files = "inbox/simulated_engine_hours.csv"
columns = {{ machine_id = "Equipment No", date = "Reading Date", engine_hours = "Engine Hours" }}

# The lead time gives a stock level. The log's costs give a replacement age: state failure_cost to
# count lost production too. failure_share, the share of recorded failures that were real, is stated
# where too few parts were inspected to estimate it.
"""


def project_file(components: Iterable[Specification], failure_shares: Mapping[str, float]) -> str:
    sections = []
    for component in components:
        share = failure_shares.get(component.name)
        sections.append(
            f'[components."{component.name}"]\n'
            f"words = {json.dumps(component.words)}\n"
            f"lead_time_days = {component.lead_time_days}\n"
            + ("" if share is None else f"failure_share = {share}\n")
        )
    return _SOURCES + "\n".join(sections)


def truth_note(seed: int, bad_machines: Iterable[str]) -> str:
    sites = ", ".join(f"{site} {ratio}" for site, ratio in history.SITE_RATIOS.items())
    least, most = history.PREMATURE_FRACTION
    first, last = history.FIRST_DAY + history.CAMPAIGN_DAYS[[0, -1]]
    swing, surge = history.SEASON_SWING, history.FIRST_DAY + upkeep.SURGE_DAY
    return f"""\
{TITLE}

This folder holds what a real fleet never shows. partlife does not read it. Seed: {seed}.
The fleet's size and its components' names follow Yang et al., Scientific Reports 12:8529 (2022).

components.csv    Each component's true life in days, for a first, original part at load \
{history.AVERAGE_LOAD}
                  on the first site; its rate of repairs there; the mean cost of a replacement;
                  and how many jobs had each cause.
replacements.csv  Each replacement's true cause, and the age at which the part failed or would have.
                  That age is empty if it is over forty years, and for the rare parts.
other_work.csv    Each repair and inspection, and the odd jobs that were on none of the components.
bad_rows.csv      The work orders that were spoilt on purpose.

True hazard ratios:
  site                      {sites}
  ten more points of load   load_ratio in components.csv
  aftermarket part          {history.AFTERMARKET_RATIO}
  any life after the first  {history.LATER_LIFE_RATIO}
  season                    {1 + swing} in peak_month, if any, and {1 - swing} six months later

Repairs follow the site, the load and the season too, and leave a part's life as it was. From
{surge}, a component with `surge` needs {upkeep.SURGE_RATIO} times as many.
These machines always need {upkeep.BAD_MACHINE_RATIO} times as many:
{fill(", ".join(bad_machines), 100) or "none"}

A premature replacement comes at {least} to {most} of the age at which the part would have failed.
A campaign from {first} to {last} also took out sound parts, from the share of machines that
`campaign` in components.csv gives. They are booked as failures, and count as premature.
"""
