"""Turn covariates, as users record them, into numbers that a regression can take."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Flags, Floats, Ints
from partlife.pipeline.errors import InputError

MISSING = "(missing)"
OTHER = "(other)"
MAX_LEVELS = 12
# A level has its own term from this many lives, or from a tenth of a smaller sample.
MIN_LEVEL_LIVES = 5
# A reference level with fewer failures, and that many times fewer than another level, gives way.
FEW_FAILURES = 10
# Fewer distinct values than this are no sign of an identifier.
MIN_IDENTIFIERS = 20
IDENTIFIER_NAME = re.compile(r"(?i:(^|[^a-z])(id|serial)($|[^a-z]))|[a-z]I[dD]$")
# One machine built each year numbers the rows too, and is no identifier.
YEARS = (1850, 2100)
TIME_NAME = re.compile(r"(?i)(^|[^a-z])(age|years?|months?|weeks?|days?)($|[^a-z])")
# A term that keeps less of its variance than this, given earlier terms, repeats them.
MIN_OWN_VARIANCE = 1e-9


@dataclass(frozen=True)
class Number:
    """A numeric covariate. The median stands in for a missing value; `flagged` adds a 0/1 term."""

    name: str
    median: float
    flagged: bool

    @property
    def terms(self) -> tuple[str, ...]:
        return (self.name, f"{self.name}={MISSING}") if self.flagged else (self.name,)

    def encode(self, column: pd.Series) -> Floats:
        values = _numbers(column)
        missing = np.isnan(values)
        filled = np.where(missing, self.median, values)
        return np.column_stack([filled, missing]) if self.flagged else filled[:, None]


@dataclass(frozen=True)
class Category:
    """A text covariate: a 0/1 term for each level but the first, which is the reference.

    Levels are in sorted order, or in a pandas categorical's own.
    Any other value counts as `OTHER` where that is a level, and else as the `commonest`.
    """

    name: str
    levels: tuple[str, ...]
    commonest: str

    @property
    def terms(self) -> tuple[str, ...]:
        return tuple(f"{self.name}={level}" for level in self.levels[1:])

    def encode(self, column: pd.Series) -> Floats:
        unlisted = self.levels.index(OTHER if OTHER in self.levels else self.commonest)
        codes, labels = _labelled(column)
        place = {level: number for number, level in enumerate(self.levels)}
        positions = np.array([place.get(label, unlisted) for label in labels])
        return np.eye(len(self.levels))[:, 1:].take(positions[codes], axis=0)


@dataclass(frozen=True, eq=False)
class Design:
    """kept: which of the covariates' terms are in the model.
    notes: what was dropped, filled in or pooled, a sentence each.
    """

    covariates: tuple[Number | Category, ...]
    kept: Flags
    notes: tuple[str, ...]

    @property
    def terms(self) -> tuple[str, ...]:
        terms = [term for covariate in self.covariates for term in covariate.terms]
        return tuple(terms[index] for index in np.flatnonzero(self.kept))

    @property
    def sources(self) -> tuple[str, ...]:
        """The covariate that each term comes from."""
        names = [covariate.name for covariate in self.covariates for _ in covariate.terms]
        return tuple(names[index] for index in np.flatnonzero(self.kept))

    def matrix(self, frame: pd.DataFrame) -> Floats:
        """A row for each row of any frame that has the covariates, and a column for each term."""
        absent = [covariate.name for covariate in self.covariates if covariate.name not in frame]
        if absent:
            raise InputError(f"the model needs the covariates {absent}")
        return np.ascontiguousarray(self.columns(frame).T)

    def columns(self, frame: pd.DataFrame) -> Floats:
        """The matrix transposed, in which each term's values lie together."""
        blocks = [covariate.encode(frame[covariate.name]).T for covariate in self.covariates]
        return np.vstack([np.empty((0, len(frame))), *blocks])[self.kept]


def build_design(covariates: pd.DataFrame, count: Floats | None = None) -> Design:
    """Learn each covariate's coding from the lives, of which a row stands for `count`."""
    count = np.ones(len(covariates)) if count is None else count
    counted = count > 0
    frame, count = covariates if counted.all() else covariates[counted], count[counted]
    enough = min(MIN_LEVEL_LIVES, count.sum() / 10)
    notes: list[str] = []
    codings = []
    for name in frame.columns:
        code = _code_number if pd.api.types.is_numeric_dtype(frame[name]) else _code_category
        coding, note = code(frame[name], count, enough)
        if coding:
            codings.append(coding)
        if note:
            notes.append(f"`{name}` {note}.")
    size = sum(len(coding.terms) for coding in codings)
    full = Design(tuple(codings), np.ones(size, dtype=np.bool_), ())
    if not size:
        return Design((), full.kept, tuple(notes))
    columns = full.columns(frame)
    low, high = columns.min(axis=1), columns.max(axis=1)
    varies = high - low > 1e-12 * np.maximum(high, -low)
    columns -= (columns @ count / count.sum())[:, None]
    columns[~varies] = 0
    gram = (columns * count) @ columns.T
    kept = independent_terms(gram, np.diag(gram))
    for index in np.flatnonzero(~kept):
        why = "repeats what other covariates say" if varies[index] else "never varies"
        notes.append(f"`{full.terms[index]}` {why}, so it is left out.")
    return Design(full.covariates, kept, tuple(notes))


def with_sound_references(covariates: pd.DataFrame, failures: Floats) -> pd.DataFrame:
    """Where a text's first level has very few of the rows' `failures`, put first the one with most.

    Every hazard ratio is against the reference, so one that seldom fails widens all their limits.
    """
    reordered = covariates.copy(deep=False)
    for name, column in covariates.items():
        if pd.api.types.is_numeric_dtype(column) or column.dtype == "category":
            continue
        codes, labels = _labelled(column)
        by_level = _totals(codes, labels, failures)
        by_level.pop(MISSING, None)
        if not by_level:
            continue
        most = max(by_level, key=by_level.__getitem__)
        if next(iter(by_level.values())) < min(FEW_FAILURES, by_level[most] / FEW_FAILURES):
            levels = [most, *(level for level in by_level if level != most)]
            reordered[name] = pd.Categorical(np.array(labels, object)[codes].tolist(), levels)
    return reordered


def independent_terms(gram: Floats, variances: Floats) -> Flags:
    """The terms that keep some of `variances` once earlier ones are swept out of `gram`."""
    rest = gram.copy()
    kept = np.zeros(len(gram), dtype=np.bool_)
    for term in range(len(gram)):
        if rest[term, term] > MIN_OWN_VARIANCE * variances[term]:
            kept[term] = True
            rest -= np.outer(rest[term], rest[term] / rest[term, term])
    return kept


def _code_number(column: pd.Series, count: Floats, enough: float) -> tuple[Number | None, str]:
    name, values = str(column.name), _numbers(column)
    known = ~np.isnan(values)
    if not known.any() or count[known].sum() < enough:
        return None, "has too few values, so it is left out"
    values = values[known]
    if np.all(values == np.round(values)) and len(distinct := np.unique(values)) >= MIN_IDENTIFIERS:
        numbers_the_rows = len(distinct) == round(count.sum()) == np.ptp(distinct) + 1
        years = YEARS[0] <= distinct[0] and distinct[-1] <= YEARS[1]
        if IDENTIFIER_NAME.search(name) or (
            numbers_the_rows and not years and not TIME_NAME.search(name)
        ):
            return None, "looks like an identifier, so it is left out"
    # Without weights, numpy finds the median without sorting.
    weights = None if np.all(count == 1) else count[known]
    median = float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))
    missing = count[~known].sum()
    coding = Number(name, median, flagged=bool(missing >= enough))
    if not missing:
        return coding, ""
    note = f"is missing for {missing:,.0f} of {count.sum():,.0f} lives; its median, {median:g}, "
    return coding, note + ("stands in, with a term for the gap" if coding.flagged else "stands in")


def _code_category(column: pd.Series, count: Floats, enough: float) -> tuple[Category | None, str]:
    lives = _totals(*_labelled(column), count)
    named = [size for level, size in lives.items() if level != MISSING]
    if not named:
        return None, "has too few values, so it is left out"
    if len(named) >= MIN_IDENTIFIERS and len(named) > sum(named) / 2:
        return None, "looks like an identifier, so it is left out"
    common = sorted(lives, key=lives.__getitem__, reverse=True)[:MAX_LEVELS]
    sizes = {level: lives[level] for level in common if lives[level] >= enough}
    rare = sum(size for level, size in lives.items() if level not in sizes)
    pooled = bool(rare and rare >= enough)
    if pooled:
        sizes[OTHER] = sizes.get(OTHER, 0.0) + rare
    if len(sizes) < 2:
        why = "never varies" if len(lives) == 1 else "has no two values with enough lives"
        return None, f"{why}, so it is left out"
    stated = list(map(str, column.cat.categories)) if column.dtype == "category" else []
    place = {level: number for number, level in enumerate(stated)}
    levels = tuple(
        sorted(sizes, key=lambda level: (level in (MISSING, OTHER), place.get(level, 0), level))
    )
    commonest, total = max(levels, key=lambda level: sizes[level]), f"of {count.sum():,.0f} lives"
    remarks = []
    if MISSING in sizes:
        remarks.append(f"is missing for {sizes[MISSING]:,.0f} {total}, which form a level")
    if rare:
        fate = f"pooled as {OTHER}" if pooled else f"counted as the commonest, {commonest}"
        remarks.append(f"has a rare or missing value for {rare:,.0f} {total}, {fate}")
    return Category(str(column.name), levels, commonest), ", and ".join(remarks)


def _numbers(column: pd.Series) -> Floats:
    try:
        numeric = column if column.dtype == np.float64 else pd.to_numeric(column)
        values = numeric.to_numpy(dtype=np.float64, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"the covariate {column.name!r} must hold numbers: {error}") from error
    return np.where(np.isfinite(values), values, np.nan)


def _labelled(column: pd.Series) -> tuple[Ints, list[str]]:
    """Each row's place in a list of labels, the last of which is `MISSING`."""
    values = column.to_numpy()
    if pd.api.types.infer_dtype(values) != "string":
        # 1, 1.0 and True are equal as values, and differ as labels.
        values = column.astype(str).where(column.notna()).to_numpy()
    codes, labels = pd.factorize(values)
    return np.where(codes < 0, len(labels), codes), [*map(str, labels), MISSING]


def _totals(codes: Ints, labels: list[str], weights: Floats) -> dict[str, float]:
    """By label, in sorted order, for those that occur."""
    totals: dict[str, float] = {}
    sums = np.bincount(codes, weights).tolist()
    for code in sorted(np.flatnonzero(np.bincount(codes)).tolist(), key=labels.__getitem__):
        totals[labels[code]] = totals.get(labels[code], 0.0) + sums[code]
    return totals
