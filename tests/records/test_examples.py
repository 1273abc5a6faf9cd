"""The examples on public data. Expected fits are from R's survival and flexsurv packages."""

import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest

from partlife.pipeline.estimators.curves.kaplan_meier import kaplan_meier
from partlife.pipeline.estimators.families.family import WEIBULL
from partlife.pipeline.estimators.families.fit import fit_family
from partlife.pipeline.lives import Lives
from partlife.pipeline.records.propose import start_project
from partlife.pipeline.settings.load import load_settings
from tests.support.records import read

EXAMPLES = Path(__file__).parents[2] / "examples"
DATA = {
    "azure": "azure_pdm",
    "backblaze": "backblaze_2013",
    "chillers": "ibm_chillers",
    "circuit_breakers": "rte_relife",
    "edp": "edp_wind",
    "excavators": "excavators",
    "fans": "meeker",
    "gpu_cluster": "gpu_cluster",
    "kitchener": "kitchener_water",
    "solar": "pv_sites",
}
# Lives, failures, survival at 100 days, Weibull shape, scale and log-likelihood.
AZURE = {
    "comp1": (811, 192, 0.53703, 1.7256, 143.75, -1141.555),
    "comp2": (864, 259, 0.42450, 1.6201, 118.61, -1478.559),
    "comp3": (809, 131, 0.63746, 1.9042, 173.17, -812.821),
    "comp4": (813, 179, 0.53108, 1.9367, 148.18, -1050.212),
}
SOLAR = {"Inverter": 666, "Tracker": 121, "Transformer": 147}


@pytest.fixture
def example(tmp_path, public_data):
    def run(name):
        shutil.copytree(public_data / DATA[name], tmp_path / "inbox", copy_function=shutil.copyfile)
        return read(tmp_path, (EXAMPLES / name / "partlife.toml").read_text())

    return run


def modelled(reading, component):
    table = reading.lifetimes.table.to_pandas()
    rows = table[table["modelled"] & (table["component"] == component)]
    resolution = reading.lifetimes.resolution
    return Lives.of(rows["time"], rows["event"], entry=rows["entry"], resolution=resolution)


def weibull(lives):
    estimates = fit_family(lives, WEIBULL).estimates
    return pytest.approx((estimates["shape"], estimates["scale"]), rel=5e-5)


def check_azure(reading):
    assert reading.ledger(file="maint").count("merged") == 743
    for component, (count, failures, survival, shape, scale, likelihood) in AZURE.items():
        lives = modelled(reading, component)
        assert (len(lives), lives.failures, (lives.entry > 0).sum()) == (count, failures, 100)
        assert (lives.time - lives.entry).sum() == 36_525
        assert kaplan_meier(lives).at([100.0]) == pytest.approx([survival], abs=1e-5)
        assert weibull(lives) == (shape, scale)
        assert fit_family(lives, WEIBULL).log_likelihood == pytest.approx(likelihood, abs=1e-3)


def check_kitchener(reading):
    reasons = Counter(reading.ledger("reason", file="Breaks"))
    assert reasons.total() == 2766
    for words, count in (("skip_where", 30), ("register", 421), ("installation", 331)):
        assert sum(n for reason, n in reasons.items() if words in (reason or "")) == count
    lives = modelled(reading, "Water main")
    assert (len(lives), lives.failures, (lives.entry > 0).sum()) == (15_755, 998, 7744)
    assert weibull(lives) == (2.2938, 40_610)


def check_edp(reading):
    assert reading.ledger(file="xlsx") == ["used"] * 28
    assert set(reading.said) == {"no_register"}
    # Each failure starts a life, but the last is at the end of observation.
    assert sum(reading.lives("modelled")) == 27


def check_excavators(reading):
    statuses, events = reading.ledger(file="excavators"), reading.lifetimes.events
    assert len(statuses) == 3542
    assert statuses.count("used") + statuses.count("merged") >= 0.8 * 3542
    assert 15 <= len(events["component"].unique()) <= 60
    assert set(events["machine_id"].to_pylist()) == {"A", "B", "D"}
    assert {"failure", "repair", "inspection"} <= set(events["kind"].to_pylist())
    # Two of the machines leave the log years before its end.
    assert set(reading.lives("machine_id", end_class="running")) == {"D"}


def check_chillers(reading):
    events = reading.lifetimes.events.to_pandas().drop_duplicates("record_id")
    assert reading.ledger(file="all_wo") == ["used"] * 4249
    assert (events["machine_id"].nunique(), len(events)) == (11, 4249)
    assert {"compressor", "condenser"} <= set(events["component"])
    # 720 orders are not flagged as preventive.
    assert 0 < events["kind"].isin(["failure", "repair"]).sum() <= 720


def check_solar(reading):
    """Counted with pandas: the distinct rows, the sites, and those with an event in a class."""
    assert Counter(reading.ledger(file="survival")) == {"used": 44_149, "merged": 7784}
    for component, failures in SOLAR.items():
        lives = modelled(reading, component)
        assert (len(lives), lives.failures) == (876, failures)


def check_gpu_cluster(reading):
    events = reading.lifetimes.events.to_pandas()
    assert Counter(reading.ledger(file="trace")) == {"used": 584, "skipped": 584}
    assert (events["machine_id"].nunique(), set(events["kind"])) == (231, {"failure"})
    # The publishers give GPUs 27.05% of the faults; the first and last start 344.9 days apart.
    assert (events["component"] == "GPU").sum() == round(0.2705 * 584)
    assert (events["date"].max() - events["date"].min()).days == 344


CHECKS = {
    "azure": check_azure,
    "chillers": check_chillers,
    "edp": check_edp,
    "excavators": check_excavators,
    "gpu_cluster": check_gpu_cluster,
    "kitchener": check_kitchener,
    "solar": check_solar,
}
# Where a folder holds more than the example reads.
FILES = {"excavators": "excavators.csv", "solar": "example_om_survival_analysis_data.csv"}


def test_every_example_is_valid_and_has_its_data_named():
    assert {path.parent.name for path in EXAMPLES.glob("*/partlife.toml")} == set(DATA)
    for name in DATA:
        load_settings(EXAMPLES / name)
        assert f"`{name}`" in (EXAMPLES / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", CHECKS)
def test_logs(example, name):
    CHECKS[name](example(name))


@pytest.mark.parametrize("name", CHECKS)
def test_init_needs_only_the_edits_it_asks_for(tmp_path, public_data, name):
    proposal = start_project(tmp_path, [public_data / DATA[name] / FILES.get(name, "")])
    text = proposal.project_file.read_text()
    assert ("original_parts" in " ".join(proposal.questions)) == (name == "kitchener")
    CHECKS[name](read(tmp_path, text.replace("original_parts = false", "original_parts = true")))


@pytest.mark.parametrize(
    ("name", "component", "estimates"),
    [
        ("circuit_breakers", "Circuit breaker", (3.72675, 81.147)),
        ("fans", "Generator fan", (1.05845, 26_296.8)),
    ],
)
def test_ready_tables(example, name, component, estimates):
    assert weibull(modelled(example(name), component)) == estimates


def test_backblaze_needs_no_reshaping(example, public_data):
    reading = example("backblaze")
    drives = pd.read_csv(public_data / DATA["backblaze"] / "2013.csv")
    new = drives[(drives["min_date"] >= "2013-05-01") & (drives["min_date"] < "2013-12-30")]
    lives = modelled(reading, "Drive")
    assert len(reading.records.ledger) == len(drives)
    assert (len(lives), lives.failures) == (len(new), (new["first_fail"] <= "2013-12-30").sum())
