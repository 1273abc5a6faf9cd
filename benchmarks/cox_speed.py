"""Cox's model on simulated lives, beside lifelines, scikit-survival and R's coxph."""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.compare import Comparison, best_cpu_time, table
from partlife.pipeline.arrays import Floats
from partlife.pipeline.lives import Lives
from partlife.pipeline.models.cox import fit_cox
from partlife.pipeline.models.design import build_design

# Prints the least CPU time of three fits, and then the coefficients.
R_SCRIPT = """
library(survival)
d <- read.csv(commandArgs(TRUE)[1])
seconds <- replicate(3, sum(system.time(f <<- coxph(Surv(time, event) ~ ., d))[1:2]))
cat(format(c(min(seconds), coef(f)), digits = 12))
"""


def simulate(size: int, covariates: int = 10) -> pd.DataFrame:
    """Weibull lives to a tenth of a day, so with ties; about half are censored."""
    generator = np.random.default_rng(0)
    matrix = generator.normal(size=(size, covariates))
    risk = np.exp(matrix @ np.linspace(-0.5, 0.5, covariates))
    failure = 1000 * (generator.exponential(size=size) / risk) ** (1 / 1.5)
    end = generator.uniform(0, 1800, size)
    time = np.ceil(10 * np.minimum(failure, end)) / 10
    return pd.DataFrame(matrix).add_prefix("x").assign(time=time, event=1 * (failure <= end))


def ours(data: pd.DataFrame) -> Floats:
    covariates = data.drop(columns=["time", "event"])
    fit = fit_cox(
        Lives.of(data["time"], data["event"]), build_design(covariates).matrix(covariates)
    )
    if isinstance(fit, str):
        raise RuntimeError(fit)
    return fit.coef


def by_lifelines(data: pd.DataFrame) -> tuple[float, Floats]:
    from lifelines import CoxPHFitter

    return best_cpu_time(lambda: CoxPHFitter().fit(data, "time", "event").params_.to_numpy(), 1)


def by_scikit_survival(data: pd.DataFrame) -> tuple[float, Floats]:
    from sksurv.linear_model import CoxPHSurvivalAnalysis
    from sksurv.util import Surv

    matrix, y = data.drop(columns=["time", "event"]), Surv.from_dataframe("event", "time", data)
    return best_cpu_time(lambda: CoxPHSurvivalAnalysis(ties="efron").fit(matrix, y).coef_, 1)


def by_r(data: pd.DataFrame) -> tuple[float, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.csv"
        data.to_csv(path, index=False)
        printed = subprocess.check_output(["Rscript", "-e", R_SCRIPT, str(path)], text=True)
    seconds, *coef = map(float, printed.split())
    return seconds, np.array(coef)


def measure(size: int = 100_000) -> list[Comparison]:
    data = simulate(size)
    seconds, coef = best_cpu_time(lambda: ours(data))
    peers = [("lifelines", by_lifelines, 10), ("scikit-survival", by_scikit_survival, None)]
    if shutil.which("Rscript"):
        peers.append(("R coxph", by_r, 1))
    else:
        print("R is not installed, so coxph is left out.")
    rows = []
    for peer, fit, target in peers:
        theirs, expected = fit(data)
        np.testing.assert_allclose(coef, expected, atol=1e-5, err_msg=peer)
        rows.append(
            Comparison(f"Cox, {size:,} lives, 10 covariates", peer, seconds, theirs, target)
        )
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lives", type=int, default=100_000)
    print(table(measure(parser.parse_args().lives)))


if __name__ == "__main__":
    main()
