"""What the two steps on premature replacements start from."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from partlife.pipeline.arrays import Ints
from partlife.pipeline.models.design import build_design
from partlife.pipeline.premature.evidence import (
    MIN_FAILURES,
    Evidence,
    FailureShare,
    choose_failure_share,
)
from partlife.pipeline.steps.models.covariates import has_covariates, sample_at_entry
from partlife.pipeline.steps.step import Component


@dataclass(frozen=True, eq=False)
class Case:
    """A component's evidence, the c in its settings, and the c that is used.

    `terms` names the columns of the evidence's matrix.
    """

    evidence: Evidence
    terms: tuple[str, ...]
    machines: Ints
    setting: float | None
    share: FailureShare

    @classmethod
    def of(cls, component: Component, covariates: bool = True) -> Self:
        lives, settings = component.lives, component.settings
        terms: tuple[str, ...] = ()
        matrix, machines = np.empty((len(lives), 0)), np.full(len(lives), -1)
        if covariates and lives.failures >= MIN_FAILURES and has_covariates(component):
            sample = sample_at_entry(component)
            design = build_design(sample.covariates, lives.count)
            terms, matrix, machines = (
                design.terms,
                design.matrix(sample.covariates),
                sample.machines,
            )
        findings = component.time_to_event["finding"].to_numpy(np.object_, na_value="")
        drawn = component.lifetimes["inspection_probability"][component.lifetimes["modelled"]]
        evidence = Evidence.of(lives, matrix, findings, drawn.to_numpy(np.float64, na_value=0))
        setting = settings.facts.failure_share or settings.premature.failure_share
        return cls(evidence, terms, machines, setting, choose_failure_share(evidence, setting))

    def status(self, result: object) -> str:
        """A result is a string when it says why there is none."""
        if isinstance(result, str):
            return result
        return "assumed_share" if self.share.source == "assumed" else "ok"
