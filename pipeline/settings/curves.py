"""The section on curves and hazards."""

from typing import Literal

from pydantic import PositiveFloat

from partlife.pipeline.settings.section import Section


class CurveSettings(Section):
    """`[curves]`: survival curves and hazards."""

    restricted_mean_age: PositiveFloat | None = None
    """The restricted mean life counts service up to this age; default: the last observed age."""
    kernel_bandwidth: Literal["local", "global"] | PositiveFloat = "local"
    """The kernel hazard's bandwidth: chosen at each age, chosen once, or a width in age."""
    kernel_boundary: bool = True
    """Whether the kernel is reshaped near the first and last ages, where it is otherwise low."""
