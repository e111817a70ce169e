"""Running things: the Python API behind the commands."""

from .api import load_run, load_world, solve, train
from .batches.sweeps.running import sweep
from .running.solving import export
from .runs.run import Run
from .studies.compare.comparison import compare
from .studies.evaluate import evaluate
from .studies.rollout import rollout
from .support.moved import answer_old_paths

answer_old_paths()

__all__ = ["Run", "compare", "evaluate", "export", "load_run", "load_world", "rollout", "solve", "sweep", "train"]
