"""Cox results from R's coxph on the lives of examples/azure, covariates `model` and `age`."""

import shutil
from pathlib import Path

from pytest import approx

from partlife.pipeline.steps.models.regression import COX_COEFFICIENTS_STEP
from partlife.pipeline.steps.step import Component
from partlife.pipeline.store.tables.fleet import SOURCE
from tests.support.components import run_step
from tests.support.records import read

PROJECT = Path(__file__).parents[2] / "examples" / "azure" / "partlife.toml"


def test_azure(tmp_path, public_data):
    shutil.copytree(public_data / "azure_pdm", tmp_path / "inbox", copy_function=shutil.copyfile)
    table = read(tmp_path, PROJECT.read_text()).lifetimes.table
    lifetimes = table.drop_columns([column.name for column in SOURCE]).to_pandas()

    def cox(name):
        component = Component(name, lifetimes[lifetimes["component"] == name])
        return run_step(COX_COEFFICIENTS_STEP, component)[1]["cox_coefficients"].set_index("term")

    comp3, comp4 = cox("comp3"), cox("comp4")
    assert comp4.loc["age", "coef"] == approx(0.23651, abs=5e-6)
    assert set(comp4["status"]) == {"ok"}
    assert set(comp3["status"]) == {"separation"}
    assert list(comp3.query("unbounded").index) == ["model=model3", "model=model4"]
