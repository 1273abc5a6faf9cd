"""What is known of a component's premature replacements, in a few plain sentences."""

from collections.abc import Iterator

from partlife.pipeline.report.page import Finding, Page
from partlife.pipeline.report.wording import counted, number, percent


def findings(page: Page) -> Iterator[Finding]:
    if (summary := page.first("premature_summary")) is None or not summary["failures"]:
        return
    source, share = summary["share_source"], percent(1 - summary["failure_share"])
    if source == "assumed":
        if listed := page.first("to_inspect"):
            remedy = (
                f"Inspecting {counted(listed['parts'], 'removed part')} would help to settle it."
            )
            yield Finding(f"How many of the replacements were premature is unknown. {remedy}")
        return
    found = page.first("campaign_count")
    campaigns = counted(found["campaigns"], "campaign") if found else None
    limits = ""
    if source != "setting":
        least, most = (percent(1 - summary[f"failure_share_{end}"]) for end in ("upper", "lower"))
        limits = f" (95% limits {least} to {most})"
    says = {
        "findings": "Inspections put",
        "setting": "The project file puts",
        "evidence": "Patterns in the log put",
    }
    yield Finding(
        f"{says[source]} premature replacements at {share} of recorded failures{limits}."
        + (f" The log shows {campaigns}." if campaigns else "")
    )
    if cost := page.first("premature_waste", quantity="cost"):
        amount, lower, upper = (number(cost[name]) for name in ("estimate", "lower", "upper"))
        yield Finding(
            f"They threw away life that had cost about {amount} ({lower} to {upper}).",
            ("extrapolated",) * cost["extrapolated"],
        )
