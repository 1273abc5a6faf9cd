import pytest

from partlife.pipeline.report.wording import (
    MISSING,
    exact,
    number,
    p_value,
    percent,
    ratio_with_limits,
)


@pytest.mark.parametrize(
    ("show", "value", "text"),
    [
        (number, 1934.2, "1,930"),
        (number, 999.7, "1,000"),
        (number, 0.00018512, "0.000185"),
        (number, -0.0, "0"),
        (number, 3.2e14, "3.2e+14"),
        (number, float("inf"), MISSING),
        (exact, 15755, "15,755"),
        (exact, 5.2143, "5.21"),
        (percent, 0.0471, "4.7%"),
        (percent, 0.0999, "10%"),
        (percent, 1e-9, "<0.1%"),
        (percent, 0.9996, ">99%"),
        (percent, 0, "0%"),
        (percent, 1, "100%"),
        (p_value, 1e-20, "<0.001"),
        (p_value, 0.0477, "0.048"),
        (p_value, None, MISSING),
    ],
)
def test_rounding(show, value, text):
    assert show(value) == text


def test_a_small_effect_is_not_rounded_to_none():
    row = {"hazard_ratio": 1.00291, "lower": 1.00242, "upper": 1.00339}
    assert ratio_with_limits(row) == ["1.0029", "1.0024", "1.0034"]
