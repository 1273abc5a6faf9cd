"""What is known of a component's premature replacements, in a few plain sentences."""

from collections.abc import Iterator

from partlife.pipeline.report.page import Finding, Page
from partlife.pipeline.report.wording import (
    percent,
)


def findings(page: Page) -> Iterator[Finding]:
    if (summary := page.first("premature_summary")) is None or not summary["failures"]:
        return
    share = percent(1 - summary["failure_share"])
    if summary["share_source"] == "findings":
        least, most = (percent(1 - summary[f"failure_share_{end}"]) for end in ("upper", "lower"))
        yield Finding(
            f"Inspections put premature replacements at {share} of recorded failures "
            f"(95% limits {least} to {most})."
        )
    elif summary["share_source"] == "setting":
        yield Finding(
            f"The project file puts premature replacements at {share} of recorded failures."
        )
    else:
        yield Finding("How many of the replacements were premature is not known.")
