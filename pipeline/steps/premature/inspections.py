"""The list of a component's removed parts to inspect next."""

import numpy as np
import pandas as pd

from partlife.pipeline.arrays import Floats
from partlife.pipeline.premature.evidence import Evidence
from partlife.pipeline.premature.sampling import inclusion_probabilities, lots
from partlife.pipeline.records.sources.inspections import removal_keys
from partlife.pipeline.steps.step import Component
from partlife.pipeline.store.tables.premature import PARTS_TO_INSPECT


def parts_to_inspect(component: Component, evidence: Evidence, chance: Floats) -> pd.DataFrame:
    """It keeps the parts already reported, so a new list may overwrite an old one in the inbox."""
    settings, failed = component.settings, evidence.lives.event
    failures = component.lifetimes[component.lifetimes["modelled"]][failed]
    keys = removal_keys(component.name, failures)
    failures = failures[[name for name in PARTS_TO_INSPECT.names[1:] if name != "removal"]]
    failures = failures.assign(removal=keys)
    reported = evidence.drawn[failed] > 0
    # A part that the records do not single out cannot be fetched from the shelf.
    candidates = evidence.open[failed] & (keys.notna() & ~keys.duplicated(keep=False)).to_numpy()
    probability = evidence.drawn[failed]
    probability[candidates] = inclusion_probabilities(
        chance[failed][candidates], settings.premature.inspections
    )
    # Each batch of findings that comes back starts a fresh draw.
    lot = np.ones(len(failures))
    lot[candidates] = lots(keys[candidates], settings.seed, int(reported.sum()))
    return failures.assign(inspection_probability=probability)[reported | (lot < probability)]
