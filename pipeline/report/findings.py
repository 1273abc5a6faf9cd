"""A component's results in a few plain sentences, each with the marks that qualify it."""

from partlife.pipeline.report.curves import findings as curves
from partlife.pipeline.report.decisions import findings as decisions
from partlife.pipeline.report.models import findings as models
from partlife.pipeline.report.page import Finding, Page
from partlife.pipeline.report.premature import findings as premature
from partlife.pipeline.report.repairs import findings as repairs


def actions(page: Page, unit: str) -> list[Finding]:
    return [*decisions.findings(page, unit), *repairs.actions(page)]


def evidence(page: Page, unit: str) -> list[Finding]:
    lives = [*curves.findings(page, unit), *models.findings(page), *premature.findings(page)]
    return [*repairs.findings(page, unit), *([] if repairs.only_mended(page) else lives)]
