# The public names, for type checkers and for `lazy_loader` alike.

from .api import solve as solve, solve_async as solve_async, states as states
from .api.dialogue import Dialogue as Dialogue
from .calibration.files import (
    read_calibration as read_calibration,
    write_calibration as write_calibration,
)
from .calibration.learning import calibrate as calibrate
from .calibration.outcome import Calibration as Calibration
from .checking.covering import Coverage as Coverage, coverage as coverage
from .checking.falsification import falsify as falsify
from .checking.trials import Counterexample as Counterexample, Trial as Trial
from .checking.verifying import Verification as Verification, verify as verify
from .core.allocation import Allocation as Allocation
from .core.queries import Query as Query
from .core.search import Search as Search
from .core.step import Method as Method, Position as Position, Step as Step
from .core.tree import Node as Node
from .errors import (
    FileError as FileError,
    LimitError as LimitError,
    MissingExtraError as MissingExtraError,
    OracleError as OracleError,
    ProblemError as ProblemError,
    SettingsError as SettingsError,
    TwoffsError as TwoffsError,
)
from .files.allocations import (
    read_allocation as read_allocation,
    write_allocation as write_allocation,
)
from .files.instances import load as load
from .files.modules import read_lemmas as read_lemmas
from .files.trees import read_tree as read_tree, write_tree as write_tree
from .hardness.curves import Curves as Curves, curves as curves
from .hardness.cuts import CutNode as CutNode
from .hardness.summary import (
    Complexity as Complexity,
    complexity as complexity,
    optimal_allocation as optimal_allocation,
    overheads as overheads,
)
from .methods import method_named as method_named
from .methods.frontier import bai_mcts as bai_mcts, root_only as root_only, slow_only as slow_only
from .plots.experiments import draw_benchmark as draw_benchmark
from .plots.tree_picture import draw as draw
from .problems.explicit import Tree as Tree, TreeNode as TreeNode
from .problems.export import as_tree as as_tree
from .problems.games import Evaluator as Evaluator, game as game
from .problems.generators import bernoulli as bernoulli, iid as iid, planted as planted
from .problems.nested import tree as tree
from .problems.problem import Instance as Instance, Problem as Problem
from .problems.streams import Draws as Draws
from .running.results import AuditReport as AuditReport, CostBounds as CostBounds, Result as Result
from .running.settings import Settings as Settings, start as start
