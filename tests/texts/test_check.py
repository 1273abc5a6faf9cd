"""What `partlife check` says of a log's texts."""

from partlife.commands import check
from tests.support.records import read

PROJECT = """
[[events]]
files = "inbox/orders.csv"
columns = { text = "Job" }
default_kind = "repair"
[components.hose]
words = ["hose"]
[components.mast]
words = ["mast"]
"""
ORDERS = """
    machine_id,date,Job,cost
    A,2021-01-04,[red]hose[/red] on mast split,300
    A,2021-02-01,renew hose and mast,400
    B,2021-01-11,mast bent,100
    B,2021-02-08,renew fork,50
    B,2021-03-08,forks worn,50
    A,2021-03-15,replace thingummy on mast,50
    A,2021-04-12,will not lift,25
    B,2021-04-19,Will not lift,25
"""


def checked(folder, capsys, toml):
    read(folder, toml, orders=ORDERS)
    assert check.main(folder) == 0
    return capsys.readouterr().out


def test_it_shows_what_is_placed_and_its_suggestions_can_be_pasted(tmp_path, capsys):
    shown = checked(tmp_path, capsys, PROJECT)
    assert "Placed 3 of 8 rows (38%) and 80% of their cost" in shown
    assert "5 rows skipped: Unplaced" in shown
    assert "[red]hose[/red] on mast split | renew hose and mast" in shown
    assert "2  Will not lift" in shown

    pasted = [line for line in shown.splitlines() if line.startswith(("[components", "words ="))]
    assert pasted == ['[components."fork"]  # 2 rows', 'words = ["fork"]']
    shown = checked(tmp_path, capsys, PROJECT + "\n".join(pasted))
    assert "Placed 5 of 8 rows (62%) and 90% of their cost" in shown
