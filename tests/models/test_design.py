import numpy as np
import pandas as pd
import pytest
from pytest import approx

from partlife.pipeline.errors import InputError
from partlife.pipeline.models.design import build_design


@pytest.fixture
def messy():
    generator = np.random.default_rng(0)
    load = generator.normal(size=60)
    return pd.DataFrame(
        {
            "load": load,
            "load_again": 3 * load + 1,
            "constant": 0.1,
            "plant": "north",
            "half": np.where(np.arange(60) % 2, generator.normal(size=60), np.nan),
            "empty": np.nan,
            "tag": [f"T{number}" for number in range(60)],
            "row": np.arange(60),
            "pumpID": generator.integers(0, 10**6, 60),
            "site": ["A"] * 25 + ["B"] * 20 + [None] * 9 + ["x", "y", "z"] * 2,
        }
    )


def test_every_problem_is_mended_and_said_and_no_life_is_lost(messy):
    design = build_design(messy)
    assert design.terms == (
        "load",
        "half",
        "half=(missing)",
        "site=B",
        "site=(missing)",
        "site=(other)",
    )
    assert design.sources == ("load", "half", "half", "site", "site", "site")
    assert {note.split("`")[1] for note in design.notes} == set(messy) - {"load"}
    matrix = design.matrix(messy)
    assert matrix.shape == (60, 6)
    assert np.isfinite(matrix).all()


def test_row_order_does_not_matter(messy):
    design, shuffled = build_design(messy), build_design(messy.sample(frac=1, random_state=1))
    assert shuffled.notes == design.notes
    assert np.array_equal(shuffled.matrix(messy), design.matrix(messy))


def test_counts_are_repeated_rows(messy):
    count = np.arange(60) % 4
    counted = build_design(messy, count.astype(float))
    repeated = build_design(messy.loc[messy.index.repeat(count)])
    assert (counted.covariates, counted.notes) == (repeated.covariates, repeated.notes)


def test_other_rows_may_have_gaps_and_new_categories():
    design = build_design(pd.DataFrame({"load": [1, 2, 9, 4, 3], "site": list("AAABB")}))
    other = pd.DataFrame({"site": ["B", "new", None], "load": [None, np.inf, 7]})
    assert design.matrix(other) == approx(np.array([[3, 1], [3, 0], [7, 0]]))


def test_a_new_category_joins_the_pooled_ones(messy):
    design = build_design(messy[["site"]])
    assert design.matrix(pd.DataFrame({"site": ["new"]})).tolist() == [[0, 0, 1]]


def test_many_levels_are_pooled():
    design = build_design(pd.DataFrame({"town": [f"town {n % 40}" for n in range(800)]}))
    assert len(design.terms) == 12
    assert design.terms[-1] == "town=(other)"


def test_nothing_to_code():
    assert build_design(pd.DataFrame(index=range(3))).matrix(
        pd.DataFrame(index=range(2))
    ).shape == (2, 0)
    assert build_design(pd.DataFrame({"load": [], "site": pd.Series(dtype=object)})).terms == ()


def test_other_rows_must_have_the_covariates():
    design = build_design(pd.DataFrame({"load": [1, 2, 3]}))
    with pytest.raises(InputError, match=r"needs the covariates \['load'\]"):
        design.matrix(pd.DataFrame({"lode": [1]}))
    with pytest.raises(InputError, match="'load' must hold numbers"):
        design.matrix(pd.DataFrame({"load": ["high"]}))
