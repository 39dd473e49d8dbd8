"""The class of each built-in formulation, by the name of its method."""

from .arc_time import ArcTimeModel
from .base import Model
from .disjunctive import DisjunctiveModel
from .linear_ordering import OrderingModel
from .plant.model import RoutedPlantModel
from .sf import SequenceModel
from .tightening.model import TightenedModel
from .time_indexed import TimeIndexedModel
from .tsp import TourModel

MODELS: dict[str, type[Model]] = {
    "gf": TightenedModel,  # the plain model unless the option `tighten` is on
    "sf": SequenceModel,
    "tsp": TourModel,
    "arc-time": ArcTimeModel,
    "time-indexed": TimeIndexedModel,
    "linear-ordering": OrderingModel,
    "disjunctive": DisjunctiveModel,
    "plant": RoutedPlantModel,
}
