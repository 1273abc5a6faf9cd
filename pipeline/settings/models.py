"""The section on regression models."""

from pipeline.settings.section import Section


class ModelSettings(Section):
    """`[models]`: Cox, the forest and their scores."""
