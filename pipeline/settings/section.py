"""What all sections of the project file have in common."""

from datetime import UTC, date, datetime, time
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict


def moment(value: object) -> datetime:
    """A date means its midnight; a time with an offset is moved to UTC, as in the exports."""
    if isinstance(value, str):
        value = datetime.fromisoformat(value)
    if isinstance(value, datetime):
        return value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value
    if isinstance(value, date):
        return datetime.combine(value, time())
    raise ValueError("write a date such as 2016-01-01, or a time such as 2016-01-01T06:00:00")


Moment = Annotated[datetime, BeforeValidator(moment)]


class Section(BaseModel):
    """A field's docstring is its entry in the settings reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False
    )
