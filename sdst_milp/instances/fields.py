"""The pydantic types of an instance's fields, and the base class of its records."""

from collections.abc import Callable, Sized
from typing import Annotated, Any, ClassVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    ValidationInfo,
    model_validator,
)

from .decimals import to_three_decimals, too_fine, whole_as_int, without_noise
from .errors import InputError, quoted
from .limits import MAX_AMOUNT, MAX_COST, MAX_RESOURCES, MAX_TIME, MAX_WEIGHT
from .rounding import Rounder, when_rounding

ROUNDING_HINT = "has more than three decimals; give a resolution (--resolution) to round it"


def _exact(
    complaint: str = ROUNDING_HINT, rounding: Callable[[Rounder, float], float] | None = None
) -> AfterValidator:
    """Refuses more than three decimals, unless a resolution is given and there is a `rounding`."""

    def exact(value: float, info: ValidationInfo) -> float:
        if rounding and isinstance(info.context, Rounder):
            return rounding(info.context, value)
        if too_fine(value):
            raise InputError(f"{value} {complaint}")
        return without_noise(value)

    return AfterValidator(exact)


def pair_of(parts: str) -> BeforeValidator:
    """Refuses anything but a list of two, with a message that names the `parts`."""

    def pair(value: object) -> object:
        if isinstance(value, str | dict) or not isinstance(value, Sized) or len(value) != 2:
            raise InputError(f"expected a pair [{parts}], found {quoted(value)}")
        return value

    return BeforeValidator(pair)


_EXACT = _exact("has more than three decimals")
_UNROUNDABLE = _exact("has more than three decimals, and no rounding of it is safe")

# Only the first fault is shown, and millions would fill the memory.
FAIL_FAST = Field(fail_fast=True)
# A union's own serializer would object to whole numbers.
AS_IT_IS = PlainSerializer(lambda value: value)

Name = Annotated[str, Field(strict=True, min_length=1)]
Names = Annotated[tuple[Name, ...], FAIL_FAST]
Switch = Annotated[bool, Field(strict=True)]
_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
# A matrix checks the decimals of all its entries at once.
MatrixTime = Annotated[_Number, Field(ge=0, le=MAX_TIME)]
MatrixCost = Annotated[_Number, Field(ge=0, le=MAX_COST)]
Time = Annotated[MatrixTime, _exact(rounding=Rounder.up)]
Date = Annotated[_Number, Field(ge=-MAX_TIME, le=MAX_TIME), _exact(rounding=Rounder.down)]
FixedTime = Annotated[MatrixTime, _UNROUNDABLE, when_rounding(Rounder.keep)]
# An end of a stretch or of a wait, which is rounded together with the other end.
PairedTime = Annotated[MatrixTime, _exact(rounding=lambda _, time: without_noise(time))]
Weight = Annotated[_Number, Field(ge=0, le=MAX_WEIGHT), _EXACT]
Factor = Annotated[_Number, Field(ge=0.001, le=MAX_WEIGHT), _EXACT]
Cost = Annotated[MatrixCost, _EXACT]
Amount = Annotated[_Number, Field(ge=0, le=MAX_AMOUNT), _EXACT]
# Wear need not be a time, so rounding only takes the decimals that an instance cannot hold.
_Wear = Annotated[_Number, Field(ge=0, le=MAX_AMOUNT)]
Wear = Annotated[_Wear, _exact(rounding=lambda _, wear: to_three_decimals(wear, up=True))]
WearLimit = Annotated[_Wear, _exact(rounding=lambda _, wear: to_three_decimals(wear, up=False))]
Count = Annotated[int, Field(strict=True, ge=1, le=MAX_RESOURCES), BeforeValidator(whole_as_int)]


class Record(BaseModel):
    """A frozen object of the instance file."""

    model_config = ConfigDict(frozen=True, extra="forbid")
    _SINCE: ClassVar[dict[str, int]] = {}  # the version that brought each field, if not the first

    @model_validator(mode="before")
    @classmethod
    def _null_means_absent(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        known = cls.model_fields
        return {k: v for k, v in fields.items() if v is not None or k not in known}

    def _version(self) -> int:
        """The lowest version of the format that has the fields which this record uses."""
        used = filter(self._uses, self.model_fields_set & self._SINCE.keys())
        return max(map(self._SINCE.__getitem__, used), default=1)

    def _uses(self, name: str) -> bool:
        """Whether a field has another value than its default."""
        is_given = name in self.model_fields_set
        return is_given and getattr(self, name) != type(self).model_fields[name].default
