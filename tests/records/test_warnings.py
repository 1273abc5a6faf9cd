"""What biases the answer is said, and a sound project is left in peace."""

import pytest

from tests.support.records import EVENTS, MACHINES, read

MONTHLY = "machine_id,component,date\n" + "".join(
    f"A,Pump,2021-{month:02}-01\n" for month in range(1, 13)
)
FLEET = EVENTS + MACHINES
NEW = "machine_id,installed\nA,2020-06-01\nB,2020-06-01\n"
OLD = NEW.replace("2020", "2005")


@pytest.mark.parametrize(
    ("toml", "events", "machines", "said"),
    [
        (FLEET, MONTHLY, NEW, {}),
        ("as_of = 2022-02-01\n" + FLEET, MONTHLY, NEW, {}),
        ("as_of = 2021-06-15\n" + FLEET, MONTHLY + "A,Pump,2024-01-01\n", NEW, {}),
        (
            "as_of = 2021-06-15\n" + FLEET,
            MONTHLY + "A,Pump,2091-01-01\n",
            NEW,
            {"stray_date": "2091-01-01 (inbox/events.csv row 14)"},
        ),
        (
            'lives = "all"\n' + EVENTS,
            MONTHLY,
            NEW,
            {"no_register": "[machines]", "unread_files": "machines.csv"},
        ),
        (FLEET, MONTHLY, OLD, {"old_machines": "2005-06-01 (inbox/machines.csv row 2)"}),
        ("as_of = 2024-01-01\n" + FLEET, MONTHLY, NEW, {"late_as_of": "761 days"}),
        (FLEET, MONTHLY + "A,Pump,2024-01-01\n", NEW, {"stray_date": "row 14"}),
        (
            FLEET,
            MONTHLY + "A,Pump,9999-12-31\n",
            NEW,
            {"stray_date": "9999-12-31", "rejected_rows": "row 14"},
        ),
        (
            "log_start = 2020-01-01\n" + FLEET,
            MONTHLY,
            NEW + "C,1900-01-01\n",
            {"stray_date": "1900-01-01"},
        ),
        (FLEET, MONTHLY, "machine_id\nA\n", {"no_modelled_lives": 'lives = "all"'}),
        ("log_start = 2020-12-01\n" + FLEET, MONTHLY, OLD, {"no_modelled_lives": "original_parts"}),
        (FLEET + "[components.Pmp]", MONTHLY, NEW, {"unknown_component": "mean 'Pump'"}),
    ],
    ids=lambda value: "-".join(value) if isinstance(value, dict) else "",
)
def test_warnings(tmp_path, toml, events, machines, said):
    found = read(tmp_path, toml, events=events, machines=machines).said
    assert set(found) == set(said)
    assert all(words in found[code] for code, words in said.items())


def test_many_notes_of_one_kind_are_cut_short(tmp_path):
    header = "machine_id,component,date\n"
    files = {f"events{day}": f"{header}A,Pump,{day}/12/2021\n" for day in range(1, 14)}
    warnings = read(tmp_path, EVENTS, **files).records.warnings
    notes = [warning.message for warning in warnings if warning.code == "borrowed_convention"]
    assert notes[10:] == ["And 1 more of this kind."]
