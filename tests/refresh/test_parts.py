"""Stored parts, and the coded columns in them."""

import io
import json
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from partlife.pipeline.store.coded import MANY_ROWS, coded, decoded, packed
from partlife.pipeline.store.parts import HEADER, DamagedPartError, Part, write_part

SMALL = pa.table({"name": ["a", None, "ü"], "age": [1.5, None, 3.0]})


def test_packing_changes_no_value_and_saves_room(tmp_path):
    size, names = 2 * MANY_ROWS, pa.array([f"machine {n}" for n in range(3 * MANY_ROWS // 2)])
    codes = np.random.default_rng(0).integers(-1, len(names), size)
    one_odd = np.arange(size) == 7
    table = pa.table(
        {
            "coded": coded(names, codes),
            "one code": coded(names[:200], np.full(size, 5)),
            "same": pa.repeat("a long name of a file", size),
            "nearly the same": one_odd * 1.0,
            "one missing": pa.array(np.ones(size), mask=one_odd),
            "none": pa.nulls(size, pa.timestamp("us")),
        }
    )
    assert decoded(table)["coded"].to_pylist() == [
        f"machine {n}" if n >= 0 else None for n in codes
    ]
    tables = {
        "whole": table,
        "slice": table[3 : MANY_ROWS + 3],
        "chunks": pa.concat_tables([table, table]),
        "short": table[5:9],
        "empty": table[:0],
    }
    write_part(tmp_path / "part", {}, {name: packed(each) for name, each in tables.items()})
    with Part(tmp_path / "part") as part:
        for name, each in tables.items():
            part.table(name).validate(full=True)
            assert part.table(name).equals(decoded(each))
        assert part.coded("whole").select(["one code", "same", "none"]).nbytes < 4 * size
        assert part.coded("short").nbytes < 1000


def test_a_part_of_parquet_tables_still_opens(tmp_path):
    content = io.BytesIO()
    pq.write_table(SMALL, content, compression="lz4")
    with zipfile.ZipFile(tmp_path / "part", "w") as archive:
        archive.writestr(HEADER, json.dumps({"tables": ["lives/pump"]}))
        archive.writestr("lives/pump.parquet", content.getvalue())
    with Part(tmp_path / "part") as part:
        part.verify()
        assert part.table("lives/pump").equals(SMALL)


@pytest.mark.parametrize("read", [Part.verify, lambda part: part.table("t")])
def test_a_changed_byte_is_noticed_or_harmless(tmp_path, read):
    path, noticed = tmp_path / "part", 0
    write_part(path, {}, {"t": SMALL})
    intact = path.read_bytes()
    for at in range(len(intact)):
        path.write_bytes(intact[:at] + bytes([intact[at] ^ 0x81]) + intact[at + 1 :])
        try:
            with Part(path) as part:
                read(part)
        except DamagedPartError:
            noticed += 1
        else:
            with Part(path) as part:
                assert part.table("t").equals(SMALL)
    assert noticed > len(intact) / 2
