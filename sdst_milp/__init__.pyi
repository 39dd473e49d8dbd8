from .api.algorithm import Algorithm as Algorithm, AlgorithmRun as AlgorithmRun
from .api.evaluator import Evaluator as Evaluator
from .api.fronts import pareto as pareto
from .api.models import (
    bound as bound,
    bounds_of as bounds_of,
    build as build,
    extend as extend,
    methods as methods,
)
from .api.questions import compare as compare, promise as promise, retime as retime, why as why
from .api.runs import replan as replan, solve as solve
from .bounds.completion import (
    completion_time_bounds as completion_time_bounds,
    position_bounds as position_bounds,
)
from .experiments import analysis as analysis
from .experiments.pareto_front import ParetoFront as ParetoFront
from .experiments.report import report as report
from .experiments.runner import run as run
from .experiments.table import load_results as load_results
from .experiments.verification import verify as verify
from .formulations.built import Built as Built
from .formulations.custom import Formulation as Formulation
from .formulations.relaxation import Relaxation as Relaxation
from .instances.construct import from_arrays as from_arrays
from .instances.errors import InputError as InputError
from .instances.generators import add_setups as add_setups, generate as generate
from .instances.io import write as write
from .instances.schema import (
    Instance as Instance,
    Job as Job,
    Machine as Machine,
    Operation as Operation,
    SetupTable as SetupTable,
)
from .instances.subproblem import subproblem as subproblem
from .planning.export import gantt as gantt, write_plan as write_plan
from .planning.plans import check as check
from .planning.questions.compare import WhatIf as WhatIf
from .planning.questions.effects import OrderChange as OrderChange
from .planning.questions.promise import Promise as Promise
from .planning.questions.retime import Retiming as Retiming
from .planning.questions.why import Remedy as Remedy, Why as Why
from .planning.reading import read as read
from .planning.replanning.result import Replan as Replan
from .planning.tracing import Link as Link
from .problem.support import UnsupportedError as UnsupportedError
from .schedule.check import Verdict as Verdict
from .schedule.result import Result as Result
from .schedule.rows import ScheduleRow as ScheduleRow
from .schedule.variant import Variant as Variant
from .schedule.violations import Violation as Violation
from .schedule.watch import Watch as Watch
from .tables import (
    OpenQuestions as OpenQuestions,
    Question as Question,
    TableMap as TableMap,
    map_tables as map_tables,
    read_tables as read_tables,
)

__version__: str
