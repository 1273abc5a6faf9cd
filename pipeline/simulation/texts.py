"""The demo's project file, and the note that explains its truth."""

from collections.abc import Iterable, Mapping

from partlife.pipeline.simulation import history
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
kinds = {{ PM01 = "failure", PM02 = "preventive" }}
skip_where = {{ Status = ["CANCELLED"] }}
covariates = ["part_source"]   # describes the part being fitted: the life that starts here

[events.columns]
record_id = "Work Order"
machine_id = "Equipment No"
component = "Component"
date = "Completed"
kind = "Order Type"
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

# Costs give a replacement age, and the lead time gives a stock level. failure_share, the share of
# recorded failures that were real, is stated where too few parts were inspected to estimate it.
"""


def project_file(components: Iterable[Specification], failure_shares: Mapping[str, float]) -> str:
    sections = []
    for component in components:
        share = failure_shares.get(component.name)
        sections.append(
            f'[components."{component.name}"]\n'
            f"failure_cost = {component.failure_cost}\n"
            f"planned_cost = {component.planned_cost}\n"
            f"lead_time_days = {component.lead_time_days}\n"
            + ("" if share is None else f"failure_share = {share}\n")
        )
    return _SOURCES + "\n".join(sections)


def truth_note(seed: int) -> str:
    sites = ", ".join(f"{site} {ratio}" for site, ratio in history.SITE_RATIOS.items())
    least, most = history.PREMATURE_FRACTION
    first, last = history.FIRST_DAY + history.CAMPAIGN_DAYS[[0, -1]]
    return f"""\
{TITLE}

This folder holds what a real fleet never shows. partlife does not read it. Seed: {seed}.
The fleet's size and its components' names follow Yang et al., Scientific Reports 12:8529 (2022).

components.csv    Each component's true life in days, for a first, original part at load \
{history.AVERAGE_LOAD}
                  on the first site, and how many replacements had each cause.
replacements.csv  Each work order's true cause, and the age at which the part failed or would have.
                  That age is empty if it is over forty years, and for the rare parts.
bad_rows.csv      The work orders that were spoilt on purpose.

True hazard ratios:
  site                      {sites}
  ten more points of load   load_ratio in components.csv
  aftermarket part          {history.AFTERMARKET_RATIO}
  any life after the first  {history.LATER_LIFE_RATIO}

A premature replacement comes at {least} to {most} of the age at which the part would have failed.
A campaign from {first} to {last} also took out sound parts, from the share of machines that
`campaign` in components.csv gives. They are booked as failures, and count as premature.
"""
