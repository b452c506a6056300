from .bench.bench import Bench as Bench, score_part as score_part
from .bench.trial import Score as Score
from .compiling.kernels import kernel as kernel
from .decisions.alternatives import Alternatives as Alternatives, alternatives as alternatives
from .decisions.candidates import candidates as candidates
from .decisions.comparison import Comparison as Comparison, compare as compare
from .decisions.explanation import Explanation as Explanation, explain as explain
from .decisions.front import Front as Front, front as front
from .decisions.recommendation import Recommendation as Recommendation
from .decisions.recommending import recommend as recommend
from .decisions.replay import Replay as Replay, replay as replay
from .decisions.stress import Stress as Stress, stress as stress
from .decisions.tuning import Tuning as Tuning, tune as tune
from .errors import (
    InputError as InputError,
    InputWarning as InputWarning,
    OperatorError as OperatorError,
    SlowPartWarning as SlowPartWarning,
    UnfinishedPartWarning as UnfinishedPartWarning,
    UnservableError as UnservableError,
    VariantError as VariantError,
    WorkerError as WorkerError,
)
from .evolution.adapter import on_segment as on_segment
from .evolution.genome import (
    Chromosome as Chromosome,
    Encoding as Encoding,
    Genome as Genome,
    Individual as Individual,
    Keys as Keys,
)
from .evolution.problem import Problem as Problem
from .evolution.recipe import Recipe as Recipe
from .evolution.recipe_files import load_recipe as load_recipe
from .evolution.run import Run as Run, Stage as Stage
from .evolution.toolbox import Toolbox as Toolbox, make_toolbox as make_toolbox
from .io.generating import generate as generate, register_generator as register_generator
from .io.instances import (
    read_instance as read_instance,
    write_instance as write_instance,
)
from .io.plans import read_plan as read_plan
from .io.roads.filling import roads as roads
from .io.tables.frames import from_frames as from_frames
from .model.bound import Bound as Bound
from .model.fuzzy import Triangle as Triangle
from .model.instance import (
    Customer as Customer,
    Depot as Depot,
    Fuel as Fuel,
    Instance as Instance,
    Levels as Levels,
    Vehicle as Vehicle,
)
from .model.overrides import override as override
from .model.plan import (
    Cost as Cost,
    OpenDepot as OpenDepot,
    Plan as Plan,
    Route as Route,
    Skip as Skip,
    Stop as Stop,
    TrunkRoute as TrunkRoute,
)
from .parallel.workers import Workers as Workers
from .plugins import load_plugin as load_plugin
from .pricing.caps import Cap as Cap
from .pricing.completion import (
    Addition as Addition,
    DepotTerms as DepotTerms,
    PlanCompletion as PlanCompletion,
    Statement as Statement,
)
from .pricing.goal import Goal as Goal
from .pricing.plan_pricing import check as check
from .pricing.survey import Survey as Survey
from .pricing.tour import Tour as Tour
from .registry import (
    Slot as Slot,
    Switch as Switch,
    part as part,
    register_recipe as register_recipe,
)
from .report.notebooks import Frames as Frames, to_frames as to_frames
from .report.outputs import write_plan as write_plan
from .search.parts.neighbourhood import (
    Neighbourhood as Neighbourhood,
    Piece as Piece,
    Place as Place,
    piece as piece,
)
from .search.parts.step import Step as Step
from .search.parts.working_plan import WorkingPlan as WorkingPlan
from .solving.bounding import bound as bound
from .solving.evolve import (
    Interrupted as Interrupted,
    Result as Result,
    evolve as evolve,
)
from .solving.solve import solve as solve
from .studies.api import ablate as ablate, run_study as run_study
from .studies.results import StudyResults as StudyResults, read_study as read_study

__version__: str
