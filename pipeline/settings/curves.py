"""The section on curves and hazards."""

from pipeline.settings.section import Section


class CurveSettings(Section):
    """`[curves]`: survival curves and hazards."""
