"""Whether a log spreads one job over several rows."""

import numpy as np
import pyarrow as pa

from partlife.pipeline.arrays import Floats
from partlife.pipeline.plurals import counted
from partlife.pipeline.records.cells.columns import floats, integers
from partlife.pipeline.records.layout import DAY, Kind
from partlife.pipeline.records.propose.draft import Line
from partlife.pipeline.records.reconcile.merging import part_codes

REACHES = (1, 2, 3, 7)
FEWEST, LEAST_SHARE = 6, 0.2
# How sharply the short gaps must stand apart. Events at random have no such edge, nor do parts
# that often fail early.
CONTRAST = 10


def same_job(events: pa.Table) -> Line | None:
    """`same_job_days`, if many gaps between a part's rows are short, and the rest far longer."""
    gaps = _gaps(events)
    for days in REACHES:
        near, far = int(np.sum(gaps <= days)), gaps[gaps > days]
        if near < max(FEWEST, LEAST_SHARE * len(gaps)) or not len(far):
            continue
        just_beyond = np.sum(far <= 4 * days) / 3
        if near > CONTRAST * just_beyond and np.median(far) > CONTRAST * days:
            question = (
                f"Are a part's rows within {counted(days, 'day')} of one another one job? "
                f"{near:,} follow that closely, and are joined. If not, remove `same_job_days`."
            )
            return Line("same_job_days", days, question)
    return None


def _gaps(events: pa.Table) -> Floats:
    """The days between a part's repairs and renewals. Equal dates may only be coarse ones."""
    if not len(events):
        return np.empty(0)
    work = integers(events["kind"]) <= Kind.REPAIR
    part, date = part_codes(events)[work], floats(events["date"])[work]
    order = np.lexsort((date, part))
    gaps: Floats = np.diff(date[order])[np.diff(part[order]) == 0] / DAY
    return gaps[gaps > 0]
