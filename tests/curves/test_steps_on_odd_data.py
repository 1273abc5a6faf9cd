"""No step raises, warns or publishes a number that is not finite, however thin the data."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partlife.pipeline.steps.curves.estimates import LIFE_ESTIMATES_STEP
from partlife.pipeline.steps.curves.hazards import HAZARD_CURVES_STEP
from partlife.pipeline.steps.curves.survival import SURVIVAL_CURVES_STEP
from tests.support.components import make_component, run_step

AGES = np.arange(1.0, 31)
ODD = {
    "no lives": make_component([], []),
    "none modelled": make_component([3, 4], [1, 0], modelled=False, start_class="unknown"),
    "never at risk": make_component([5], [1], entry=5.0),
    "no failures": make_component([40, 75, 120], [0, 0, 0]),
    "one life": make_component([7], [1]),
    "all ages 0": make_component([0] * 30, [1] * 30),
    "all censored at 0": make_component([0] * 3, [0] * 3),
    "all tied": make_component([5] * 30, [1] * 30),
    "two ages": make_component([5, 9] * 30, [1] * 60),
    "all left-truncated": make_component(AGES + 50, AGES % 3 > 0, entry=AGES + 20),
    "one at risk at a time": make_component(AGES, [1] * 30, entry=AGES - 0.5),
    "only intervals": make_component(AGES + 4, [1] * 30, lower=AGES),
    "only found failed": make_component(AGES, [1] * 30, lower=0.0),
    "one inspection": make_component([9] * 30, AGES % 2, lower=np.where(AGES % 2, 0.0, 9)),
    "large counts": make_component([1, 2, 3, 9], [1, 1, 1, 0], count=[1e3, 2e6, 5, 1e9]),
    "billions of failures": make_component(AGES, AGES % 2, count=1e9),
    "fractional counts": make_component(AGES, AGES % 3 > 0, count=0.7),
    "tiny ages": make_component(AGES * 1e-9, AGES % 3 > 0),
    "huge ages": make_component(AGES * 1e12, AGES % 3 > 0),
    "no machine ids": make_component(AGES, AGES % 3 > 0, machine_id=None, life_number=AGES),
    "one machine": make_component(
        AGES, [1] * 30, machine_id="M1", life_number=AGES, start_clock=np.cumsum(AGES) - AGES
    ),
    "id-like covariate": make_component(range(40), [1] * 40, tag=[f"S{n}" for n in range(40)]),
}


def check(component):
    curves, tables = run_step(SURVIVAL_CURVES_STEP, component)
    hazards, more = run_step(HAZARD_CURVES_STEP, component)
    tables |= more | run_step(LIFE_ESTIMATES_STEP, component)[1]
    quoted = tables["life_estimates"]
    assert not (
        (quoted["lower"] > quoted["estimate"]) | (quoted["estimate"] > quoted["upper"])
    ).any()
    assert quoted["estimate"][quoted["status"] == "ok"].notna().all()
    for name, frame in tables.items():
        assert not np.isinf(frame.select_dtypes("number")).any(axis=None), name
    assert tables["survival_curves"]["survival"].between(0, 1).all()
    assert (tables["hazard_curves"]["hazard"] >= 0).all()
    assert tables["parametric_estimates"].notna().all(axis=None)
    fits = tables["parametric_fits"]
    assert (fits["aic"].notna() == (fits["status"] == "ok")).all()
    for result, table in ((curves, "survival_summary"), (hazards, "hazard_summary")):
        (status,) = tables[table]["status"]
        assert status == "ok" or status in [note.code for note in result.notes]


@pytest.mark.parametrize("name", ODD)
def test_odd_data_gives_a_status_and_a_reason(name):
    check(ODD[name])


LIFE = st.tuples(*[st.integers(0, 6)] * 3, st.booleans(), st.integers(1, 9))


@given(st.lists(LIFE, min_size=1, max_size=12))
def test_any_mix_of_entries_intervals_and_counts(rows):
    entry, survived, unseen, event, count = np.array(rows, float).T
    lower = entry + survived
    check(make_component(lower + unseen * event, event, entry=entry, lower=lower, count=count))
