"""The section on curves and hazards."""

from typing import Annotated, Literal

from pydantic import Field, PositiveFloat

from partlife.pipeline.settings.section import Section


class CurveSettings(Section):
    """`[curves]`: survival curves and hazards."""

    reliability_ages: tuple[Annotated[float, Field(gt=0, allow_inf_nan=False)], ...] = ()
    """Ages, such as a warranty's end, for which `life_estimates` gives the share that survives."""
    restricted_mean_age: PositiveFloat | None = None
    """The restricted mean life counts service up to this age; default: the last observed age."""
    kernel_bandwidth: Literal["local", "global"] | PositiveFloat = "local"
    """The kernel hazard's bandwidth: chosen at each age, chosen once, or a width in age."""
    kernel_boundary: bool = True
    """Whether the kernel is reshaped near the first and last ages, where it is otherwise low."""
