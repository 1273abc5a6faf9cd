"""What a log's rows are: from a column of labels, a yes/no flag, the text or the file's name."""

import re

from partlife.pipeline.records.cells.text import listed
from partlife.pipeline.records.intake.covariates import YES_NO
from partlife.pipeline.records.propose import words
from partlife.pipeline.records.propose.column import Column
from partlife.pipeline.records.propose.concepts import folded
from partlife.pipeline.records.propose.draft import Draft, Line, candidates
from partlife.pipeline.records.propose.filters import edges
from partlife.pipeline.records.propose.merit import LIKELY, by_header, is_prose, ranked
from partlife.pipeline.records.propose.vocabulary import stated_actions
from partlife.pipeline.records.sources.kinds import KINDS

# Where no text says what was done, the reason for the work has to.
WITHOUT_TEXT = {"planned": "preventive", "unplanned": "failure"}
# What yes and no mean under a header that has this concept.
FLAGS = {
    "unplanned": ("unplanned", "planned"),
    "planned": ("planned", "unplanned"),
    "failure": ("unplanned", "planned"),
}
# With a smaller share of texts that state an action, the lack of one shows nothing.
STATING = 0.1
# A box that is ticked in a smaller share of the rows is more likely one that people ignore.
TICKED = 0.05
CHOICES = "`failure` and `preventive` renew the part; after a `repair` or `inspection` it ages on."


def propose_kinds(log: Draft, failures_apart: bool) -> None:
    merits = ranked(log.unmapped, lambda column: _merit(column, log))
    column = next((column for column, merit in merits.items() if merit >= LIKELY), None)
    if column:
        log.map("kind", column, sure=True)
        _list_labels(log, column)
        if _has_own_words(column) and column.filled == 1:
            return
    if column is None and log.profile.kind == "preventive" and failures_apart:
        question = "Are these all replacements, planned unless the failure log has them too?"
        log.assume("kind", "preventive", question)
    elif (
        column is None and log.profile.kind == "failure" and {"component", "text"} <= {*log.columns}
    ):
        question = "Does every failure here renew its part? Without this line, the text decides."
        log.assume("kind", "failure", question)
    elif "text" in log.columns or (column and column.rows.null_count and not column.is_tick):
        _default_kind(log)
    elif column is None and log.profile.kind != "failure":
        others = [c for c in merits if c.labels and by_header(c, "kind") >= 1.5][:3]
        question = (
            f"Is every row a failure? If not, change this or map a column to `kind`. {CHOICES}"
        )
        log.lines.append(
            Line("default_kind", "failure", f"{question} {candidates(others)}".strip())
        )


def _merit(column: Column, log: Draft) -> float:
    known = _meanings(column, log)
    if not known or edges(column) or is_prose(column):
        return 0.0
    if column.is_tick:
        return LIKELY + 1 if column.filled >= TICKED else 0.0  # less than a named type of order
    covered = column.rows_with(list(known)) / column.counts.sum()
    if covered < 0.4 or column.filled < 0.3:
        return 0.0
    several = len(set(known.values())) > 1
    # A flag covers every row; a list of jobs has to be named as the kind to beat it.
    named = 1.5 if column.is_flag else min(by_header(column, "kind"), 3) / 2
    if several and "alarm" in known.values() and column.filled > 0.9:
        named = max(named, 1)  # a controller's log calls it a status or a severity
    return float(named + covered * (1 + 1.6 * several) + 0.6 * (several or not log.profile.kind))


def _has_own_words(column: Column) -> bool:
    """Whether it was written for partlife. Any log may have "Repair" and "Preventive"."""
    return "failure" in column.labels and column.labels.keys() <= KINDS.keys()


def _meanings(column: Column, log: Draft) -> dict[str, str]:
    """What each label seems to say; for some, only whether the work was planned."""
    if column.is_flag or column.is_tick:
        about = column.concepts - {"unknown", "type", "work", "order"}
        answers = next((FLAGS[c] for c in FLAGS if about and about <= {c}), None)
        if re.fullmatch(r"(is |part )?(replaced|renewed|replacement)", column.words):
            answers = ("failure", "repair")
        elif re.fullmatch(r"(is )?pm( flag)?", column.words):
            answers = FLAGS["planned"]
        if answers is None:
            return {}
        if column.is_tick:
            return dict.fromkeys(column.labels.values(), answers[0]) | {"": answers[1]}
        return {text: answers[YES_NO[key] == "0"] for key, text in column.labels.items()}
    if _has_own_words(column):
        return {text: KINDS[key] for key, text in column.labels.items()}
    found = {}
    for key, text in column.labels.items():
        kinds = (kind for kind, pattern in words.KINDS.items() if pattern.search(folded(key)))
        if kind := next(kinds, None):
            found[text] = kind
    # Beside planned work, "repair" is the name for all the rest, replacements included.
    if "text" in log.columns and "failure" not in (*found.values(), *column.labels):
        return {text: "unplanned" if kind == "repair" else kind for text, kind in found.items()}
    return found


def _list_labels(log: Draft, column: Column) -> None:
    kinds = _meanings(column, log)
    unknown = [
        text for text in (*column.labels.values(), *column.placeholders) if text not in kinds
    ]
    question = f"Do these values of `{column.header}` mean what is guessed here?"
    if "text" in log.columns:
        kinds |= dict.fromkeys(unknown, "unplanned")
        question += " For `planned` and `unplanned` work, the text says what was done."
        question += f" Nothing is known of {listed(unknown, 30)}." * bool(unknown)
    else:
        kinds = {text: WITHOUT_TEXT.get(kind, kind) for text, kind in kinds.items()}
        question += f" {CHOICES}"
        if unknown:
            log.skipped[column.header] = unknown
            question += f" Rows with {listed(unknown, 30)} are skipped until you move them here."
    if unknown or any(text.casefold() != kind for text, kind in kinds.items()):
        log.lines.append(Line("kinds", kinds, question))


def _default_kind(log: Draft) -> None:
    """People who write down their replacements do not mean one by "engine overheating"."""
    stated = stated_actions(log)
    renewed, mended = stated["failure"] + stated["preventive"], stated["repair"]
    # A column of parts may list only replacements, unless its texts tell of repairs.
    telling = mended + renewed * bool(log.words)
    column = log.columns.get("kind")
    of_stops = log.words and column and "alarm" in _meanings(column, log).values()
    kind = "repair" if of_stops or telling > STATING * stated.total() else "failure"
    question = "What is a row that states no action?"
    if total := stated.total():
        question += (
            f" {stated[None] / total:.0%} of the texts state none, {renewed / total:.0%} a "
            f"replacement, {mended / total:.0%} a repair and {stated['inspection'] / total:.0%} an "
            "inspection."
        )
    choices = "After a `failure` the part is new; after a `repair` it keeps its age."
    log.lines.append(Line("default_kind", kind, f"{question} {choices}"))
