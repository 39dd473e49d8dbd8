"""The unit of an instance's times, and the date of its time 0."""

from datetime import date, datetime, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from .errors import InputError, quoted
from .fields import Record

Unit = Literal["seconds", "minutes", "hours", "days"]
SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # whatever the locale, like all text


def _local_moment(text: str) -> str:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"expected a date like 2026-03-02T06:00, found {quoted(text)}") from None
    if moment.tzinfo is not None:
        raise InputError(f"{quoted(text)} has a time zone; give the plant's local time")
    return moment.isoformat()


class Calendar(Record):
    """What the instance's times mean: their unit and, if known, the local date of time 0."""

    unit: Unit
    start: Annotated[str, Field(strict=True), AfterValidator(_local_moment)] | None = None

    def moment(self, time: float) -> datetime | None:
        """The date of a time, to the second. None without a start or outside years 1 to 9999."""
        if self.start is None:
            return None
        try:
            elapsed = timedelta(seconds=round(time * SECONDS_IN[self.unit]))
            return datetime.fromisoformat(self.start) + elapsed
        except OverflowError:
            return None


def written(moment: date, weekday: bool = True) -> str:
    """A day or a moment as messages show it, such as 'Tue 2026-03-03 10:00'."""
    text = moment.isoformat()
    if isinstance(moment, datetime):
        text = moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return f"{WEEKDAYS[moment.weekday()]} {text}" if weekday else text
