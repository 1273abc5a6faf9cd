from datetime import date, datetime

import pyarrow as pa
import pytest

from partlife.pipeline.history import files
from partlife.pipeline.history.archive import (
    PUBLISHED,
    REPLAYED,
    Archive,
    history_table,
    merged,
    news,
    stamped,
)
from partlife.pipeline.history.headlines import HEADLINES

MARCH, APRIL = datetime(2024, 3, 1), datetime(2024, 4, 1)


def said(as_of, **stocks):
    rows = [
        {"component": name, "as_of": as_of, "quantity": "stock", "estimate": stock}
        for name, stock in stocks.items()
    ]
    return pa.Table.from_pylist(rows, HEADLINES)


def publish(archive, current):
    """Returns the table `history`, which is the same whether or not it is read back."""
    published, replayed = archive.read(PUBLISHED), archive.read(REPLAYED)
    new = stamped(news(current, published))
    archive.add(PUBLISHED, new)
    records = merged(published, new, replayed), merged(archive.read(PUBLISHED), new[:0], replayed)
    columns = ["component", "as_of", "estimate", "origin"]
    first, second = (
        sorted(tuple(row.values()) for row in history_table(each).select(columns).to_pylist())
        for each in records
    )
    assert first == second
    return first


@pytest.fixture
def archive(tmp_path):
    return Archive(tmp_path)


def test_a_correction_stands_and_what_it_corrects_is_kept(archive):
    for _ in range(2):
        publish(archive, said(MARCH, A=1, B=5))
    assert len(archive.read(PUBLISHED)) == 2
    assert publish(archive, said(MARCH, A=2, B=5)) == [
        ("A", MARCH, 2, PUBLISHED),
        ("B", MARCH, 5, PUBLISHED),
    ]
    assert archive.read(PUBLISHED)["estimate"].to_pylist() == [1, 5, 2]


def test_no_replay_replaces_what_was_published(archive):
    publish(archive, said(MARCH, A=1))
    publish(archive, said(APRIL, A=2))
    archive.put_replay(MARCH.date(), said(MARCH, A=7, B=8), "inputs")
    # Moving `as_of` back in the project file is a replay too.
    assert publish(archive, said(MARCH, A=9)) == [
        ("A", MARCH, 1, PUBLISHED),
        ("A", APRIL, 2, PUBLISHED),
        ("B", MARCH, 8, REPLAYED),
    ]


def test_a_write_that_fails_leaves_the_day_as_it_was(archive, monkeypatch):
    before = publish(archive, said(MARCH, A=1))

    def full(_):
        raise OSError("No space left on device")

    with monkeypatch.context() as disk, pytest.raises(OSError, match="No space"):
        disk.setattr(files.os, "fsync", full)
        publish(archive, said(MARCH, A=2))
    assert [path.name for path in (archive.folder / PUBLISHED).iterdir()] == ["2024-03-01.parquet"]
    assert publish(archive, said(MARCH, A=1)) == before


def test_a_changed_byte_never_gives_other_figures(archive):
    path = files.day_path(archive.folder, date(2024, 3, 1))
    files.write_day(path, rows := stamped(said(MARCH, A=1, B=5)))
    whole, found = path.read_bytes(), 0
    for place in range(0, len(whole), 7):
        changed = bytearray(whole)
        changed[place] ^= 0x41
        table = files._decoded(path, bytes(changed))
        assert table is None or table.equals(rows)
        found += table is None
    assert found > 50
