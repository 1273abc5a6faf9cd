"""Parts, positions and actions from texts. The expected readings are those of plain English."""

import random

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partlife.pipeline.records.texts.placing import place

NAMES = "hose boom pump seal tyre tooth engine oil light track valve battery dogbone"
WORDS = {name: [name] for name in NAMES.split()} | {"Cooling": ["aircon", "heat sink"]}


def events(texts, cells=None, words=WORDS, verbs=None, fields=("component", "position", "kind")):
    """For each row, a sorted list of its events."""
    cells = pa.array(cells or [None] * len(texts), pa.string())
    placed = place(pa.array(texts, pa.string()), cells, words, verbs)
    found = [[] for _ in texts]
    columns = [getattr(placed, field).to_pylist() for field in fields]
    for row, *values in zip(placed.row, *columns, strict=True):
        found[row].append(tuple(values) if fields[1:] else values[0])
    return [sorted(each, key=str) for each in found]


def check(expected, field, **options):
    found = events(list(expected), fields=[field], **options)
    assert dict(zip(expected, found, strict=True)) == expected


def test_spellings_of_a_word_are_that_word():
    spellings = {
        "hose": ["HOSES", "hsoe split", "hosse", "hse", "hose.", "(hose)", "fuelhose"],
        "tooth": ["3 teeth gone", "Tooth"],
        "battery": ["batteries", "batery flat", "batt. flat"],
        "Cooling": ["A/C", "a / c", "air con", "air-conditioning", "heat-sinks", "cooling"],
        "tyre": ["flat tires"],
        "engine": ["engime", "engin"],
    }
    check({text: [name] for name in spellings for text in spellings[name]}, "component")


def test_another_word_is_not_taken_for_a_slip():
    texts = ["truck", "house", "those", "right", "value", "broom", "bloom", "seat", "steal", "foil"]
    check({text: [None] for text in texts}, "component")


def test_the_part_is_told_from_its_place():
    expected = {
        "hose on boom": ["hose"],
        "boom hose split": ["hose"],
        "on the boom, a hose split": ["hose"],
        "hose from pump to valve": ["hose"],
        "hose on boom and engine": ["hose"],
        "crack in boom": ["boom"],
        "replacement of pump on engine": ["pump"],
        "oil leak at valve": ["valve"],
        "oil leak": ["oil"],
        "change engine oil": ["oil"],
        "engine oil pressure valve stuck": ["valve"],
        "hose boom valve": ["hose"],
        "engine LH pump": ["pump"],
        "boom dogbone bent": ["dogbone"],
        "pump leaking, replaced seal": ["seal"],
        "pump leaking replaced seal": ["seal"],
        "engine and boom hoses": ["hose"],
    }
    check(expected, "component")


def test_a_job_on_something_in_a_part_never_renews_the_part():
    texts = ["replace engine mount", "replace widget on boom", "new engine widget"]
    check({text: [None] for text in texts}, "component")
    texts = pa.array(["weld engine mount", "engine mount broken", "engine broken"])
    placed = place(texts, pa.nulls(3, pa.string()), WORDS)
    assert placed.component.to_pylist() == ["engine"] * 3
    assert placed.indirect.tolist() == [True, True, False]


def test_each_of_several_parts_has_its_own_action_and_position():
    expected = {
        "replace hose, seal & valve": [(p, None, "failure") for p in ("hose", "seal", "valve")],
        "hose and seal replaced": [("hose", None, "failure"), ("seal", None, "failure")],
        "renew LH hose; check RH pump": [
            ("hose", "left", "failure"),
            ("pump", "right", "inspection"),
        ],
        "pump repaired, hose replaced": [("hose", None, "failure"), ("pump", None, "repair")],
        "check pump, replace widget": [("pump", None, "inspection")],
        "checked pump. replaced pump": [("pump", None, "failure")],
        "checked L/H pump. replaced pump": [("pump", "left", "failure")],
    }
    assert dict(zip(expected, events(list(expected)), strict=True)) == expected


def test_positions():
    expected = {
        "L/H tyre": ["left"],
        "tyre, left hand side": ["left"],
        "RHF tyre": ["front right"],
        "right front tyre": ["front right"],
        "TYRE - REAR": ["rear"],
        "no. 2 pump": ["2"],
        "pump #02": ["2"],
        "pump 2 leaking": ["2"],
        "L/H and R/H tyres": ["left", "right"],
        "front left and right tyres": ["front left", "front right"],
        "replace pos 1, 2 and 5 tyres": ["1", "2", "5"],
        "replace 2 tyres": [None],
        "pump 12/03/21": [None],
        "pump, order no. 4471": [None],
        "top up oil": [None],
    }
    check(expected, "position")


def test_the_kind_is_read_from_the_verb():
    verbs = {
        "failure": ["C/O pump", "pump swapped", "fit new pump", "inspect and replace pump"],
        "preventive": ["scheduled pump change", "PM - renew pump"],
        "repair": ["welded pump", "check / repair pump", "pump tripped - reset", "reapir pump"],
        "inspection": ["pump insp", "inspect new pump", "routine maintenance of pump"],
        None: [
            "pump noisy",
            "pump was not replaced",
            "new pump leaking",
            "tap changer",
            "pump check valve",
        ],
    }
    check({text: [kind] for kind in verbs for text in verbs[kind]}, "kind")


def test_own_verbs_overrule_english_but_a_flags_values_are_no_verbs():
    verbs = {"overhaul": "failure", "Gave up": "alarm", "no": "repair", "1": "repair"}
    expected = {"Overhaul pump": ["failure"], "pump gave up": ["alarm"], "no. 1 pump": [None]}
    check(expected, "kind", verbs=verbs)


@pytest.mark.parametrize(
    ("part", "other", "verb", "text"),
    [
        ("Dichtung", "Motor", "ersetzt", "DICHTUNGEN am Motor ersetzt"),
        ("Schlauch", "Ausleger", "getauscht", "Hydraulikschlauch an Ausleger getauscht"),
        ("vérin", "flèche", "changé", "Verin de la flèche CHANGÉ"),
        ("шланг", "стрела", "поменяли", "Поменяли шланги стрелы"),
        ("αντλία", "μηχανή", "αλλαγή", "ΑΛΛΑΓΗ ΑΝΤΛΙΑΣ"),
        ("rulman", "kasnak", "değişti", "RULMAN DEĞİŞTİ"),
        ("密封", "泵", "更换", "更换泵的密封"),
        ("ホース", "ブーム", "交換", "ブームのホースを交換"),
        ("펌프", "엔진", "교체", "엔진 펌프를 교체함"),
        ("पंप", "इंजन", "बदला", "पंप बदला।"),
        ("مضخة", "محرك", "تغيير", "تغيير مضخة محرك"),
        ("6205", "6206", "swop", "swop 6205"),
    ],
)
def test_own_words_work_in_any_language(part, other, verb, text):
    found = events([text], words={"A": [part], "B": [other]}, verbs={verb: "failure"})
    assert found == [[("A", None, "failure")]]


def test_a_cell_stands_and_is_split_where_each_item_is_a_word():
    cells = ["Gearbox", "hose; Seals", "a/c unit", "nuts and washers", "A/C"]
    found = events(["repair LH hose"] * 5, cells, fields=["component"])
    assert found == [
        ["Gearbox"],
        ["hose", "seal"],
        ["a/c unit"],
        ["nuts and washers"],
        ["A/C"],
    ]
    assert events(["repair LH hose"], ["Gearbox"]) == [[("Gearbox", "left", "repair")]]


def test_rows_with_a_component_teach_the_rest_unless_they_disagree():
    taught = [("radiator hose split", "Cooling"), ("flush radiator", "cooling")]
    taught += [("ram hose split", "Hydraulics"), ("ram weeping", "Hydraulics")]
    taught += [("frobber jammed", "Feed"), ("clean frobber", "Feed"), ("feed slow", "Feed")]
    expected = {
        "radiator cap": [("Cooling", "learned: radiator")],
        "new frobber": [("Feed", "learned: frobber")],
        "hydraulics slow": [("Hydraulics", "learned: hydraulic")],
        "tyre flat": [("tyre", "word: tyre")],
        "hose split": [(None, None)],
        "ram and radiator": [(None, None)],
        "hose on radiator": [(None, None)],
        "mirror jammed": [(None, None)],
    }
    texts, cells = zip(*taught, *((text, None) for text in expected), strict=True)
    found = events(texts, cells, {"tyre": ["tyre"]}, fields=["component", "placed_by"])
    assert dict(zip(expected, found[len(taught) :], strict=True)) == expected


def test_a_components_name_is_no_guide_where_its_rows_say_otherwise():
    texts = ["pump noisy", "pump noisy", "pump noisy", "pump noisy"]
    assert events(texts, ["Pump", "Motor", "Motor", None], {}, fields=["component"])[3] == [None]
    assert events(texts, ["Pump", "Pump", "Pump", None], {}, fields=["component"])[3] == ["Pump"]


PIECES = "hose pump boom mount oil replace check not leaking on and , - / no 2 # LH new pm frob 泵"
TEXTS = st.lists(st.sampled_from(PIECES.split()), max_size=7).map(" ".join)


@given(st.lists(TEXTS | st.text(max_size=8) | st.none(), max_size=4))
def test_a_text_reads_the_same_whatever_its_neighbours(texts):
    assert events(texts) == [events([text])[0] for text in texts]
    assert all(events(texts))


def test_the_order_of_rows_changes_nothing():
    draw = random.Random(0)
    rows = [
        (
            " ".join(draw.choices(PIECES.split(), k=5)),
            draw.choice([None, None, "Fan", "fan", "Mount"]),
        )
        for _ in range(2000)
    ]
    fields = ("component", "position", "kind", "placed_by")
    forward, backward = (
        events(*zip(*each, strict=True), fields=fields) for each in (rows, rows[::-1])
    )
    assert forward == backward[::-1]
