from .errors import (
    InputError as InputError,
    InputWarning as InputWarning,
    OperatorError as OperatorError,
    UnservableError as UnservableError,
    VariantError as VariantError,
    WorkerError as WorkerError,
)
from .evolution.adapter import on_segment as on_segment
from .evolution.evolving import (
    Interrupted as Interrupted,
    Result as Result,
    evolve as evolve,
)
from .evolution.genome import Genome as Genome, Keys as Keys
from .evolution.problem import Problem as Problem
from .evolution.recipe import Recipe as Recipe
from .evolution.recipe_files import load_recipe as load_recipe
from .evolution.run import Run as Run
from .evolution.toolbox import make_toolbox as make_toolbox
from .io.instances import (
    generate as generate,
    read_instance as read_instance,
    write_instance as write_instance,
)
from .io.plans import read_plan as read_plan
from .model.fuzzy import Triangle as Triangle
from .model.instance import (
    Customer as Customer,
    Depot as Depot,
    Fuel as Fuel,
    Instance as Instance,
    Levels as Levels,
    Vehicle as Vehicle,
)
from .model.judge import check as check
from .model.overrides import override as override
from .model.plan import Cost as Cost, Plan as Plan, Route as Route
from .model.pricing import Tour as Tour
from .parallel.workers import Workers as Workers
from .plugins import load_plugin as load_plugin
from .registry import part as part, register_recipe as register_recipe
from .report.outputs import write_plan as write_plan
from .solving import solve as solve
from .studies.api import ablate as ablate, run_study as run_study
from .studies.results import StudyResults as StudyResults, read_study as read_study

__version__: str
