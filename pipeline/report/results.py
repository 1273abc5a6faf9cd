"""What one component's plots are drawn from."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

# With fewer failures, a plot for each term or covariate shows only noise.
MIN_PANEL_FAILURES = 15


@dataclass(frozen=True, eq=False)
class Results:
    """`unit` is that of every age."""

    name: str
    unit: str
    tables: Mapping[str, pd.DataFrame]

    def rows(self, table: str, **wanted: object) -> pd.DataFrame:
        frame = self.tables[table]
        for column, value in wanted.items():
            frame = frame[frame[column].to_numpy() == value] if len(frame) else frame
        return frame

    def title(self, what: str) -> str:
        return f"{self.name}: {what}"

    @property
    def too_few(self) -> bool:
        return bool(self.rows("survival_summary")["failures"].iloc[0] < MIN_PANEL_FAILURES)
