"""How a life starts and ends, and why it may not be modelled."""

from enum import Enum, IntEnum

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from partlife.pipeline.arrays import Flags
from partlife.pipeline.store.coded import coded

Codes = NDArray[np.int8]


class Start(IntEnum):
    KNOWN = 0
    LEFT_TRUNCATED = 1
    UNKNOWN = 2


class End(IntEnum):
    FAILURE = 0
    INTERVAL = 1
    LEFT = 2
    PREVENTIVE = 3
    RETIRED = 4
    RUNNING = 5


class SetAside(Enum):
    """A life is given the first of these reasons that applies."""

    MOVED = "goes on in another place"
    BEFORE_LOG = "ends before log_start"
    NO_INSTALLATION = "no installation date"
    MAYBE_REPLACED = "may have been replaced before log_start"
    NO_USAGE = "no meter readings"
    STARTS_AT_END = "starts at as_of"
    NEVER_AT_RISK = "never at risk"
    LATER_LIFE = "not a first life"
    FOUND_FAILED = "age at failure not known"


def first_that_holds(*conditions: Flags, otherwise: int) -> Codes:
    codes = np.full(len(conditions[0]), otherwise, np.int8)
    for code, holds in reversed(list(enumerate(conditions))):
        codes += (code - codes) * holds
    return codes


def named(classes: type[IntEnum], codes: Codes) -> pa.Array:
    return coded([member.name.lower() for member in classes], codes)


def reasons(applies: dict[SetAside, Flags]) -> pa.Array:
    """Each life's reason; null for one that is modelled."""
    ordered = [reason for reason in SetAside if reason in applies]
    codes = first_that_holds(*(applies[reason] for reason in ordered), otherwise=-1)
    return coded([reason.value for reason in ordered], codes)
