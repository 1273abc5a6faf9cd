from datetime import datetime

import pytest

from partlife.pipeline.errors import InputError
from partlife.pipeline.settings.load import load_settings


def load(folder, text):
    (folder / "partlife.toml").write_text(text, encoding="utf-8-sig")
    return load_settings(folder)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("log_strat = 2015-01-01", "Did you mean `log_start`"),
        (
            "[premature]\nfailure_shar = 0.5",
            "`premature.failure_shar`. Did you mean `failure_share`",
        ),
        ('[[events]]\nfiles = "a"\ncolums = {}', r"`events\[1\].colums`. Did you mean `columns`"),
        ("[components.Valve]\nplaned_cost = 1", "Did you mean `planned_cost`"),
        ('[premature]\nlives = "all"', "belongs at the top"),
        ('[events]\nfiles = "a"', "double brackets"),
        ("[[events]]", "files` is required"),
        ("[premature]\nfailure_share = 1.5", "less than or equal to 1"),
        ('lives = "second"', "'first' or 'all'"),
        ("as_of = 2016", "write a date"),
        ('[operations]\nnightly_at = "25:00"', "HH:MM"),
        ('[operations]\ntimezone = "Mars/Olympus"', "time zone"),
        ("as_of = ", "not valid TOML"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_dates_mean_midnight_and_offsets_mean_utc(tmp_path):
    settings = load(tmp_path, "log_start = 2015-01-01\nas_of = 2016-01-01T08:00:00+02:00")
    assert (settings.log_start, settings.as_of) == (datetime(2015, 1, 1), datetime(2016, 1, 1, 6))


def test_a_component_sees_only_its_own_facts(tmp_path):
    settings = load(tmp_path, '[components."Fuel Pump"]\nfailure_cost = 9')
    assert settings.for_component("FUEL  PUMP").facts.failure_cost == 9
    assert settings.for_component("Valve").facts.failure_cost is None
