"""A run's pictures: its robot beside the others, in the most likely episode and in a sampled one."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ...policies.exact.solution import Solution
from ...policies.policy import Policy
from ...policies.progress import Progress
from ..measures.episodes import MOST_LIKELY_STEPS, play, telling_goals
from ..measures.grading import Grader, uniform_robot
from .animation import save_animation
from .power_plot import save_power_plot
from .take import Take

PICTURES = "pictures"
_SAMPLED_STEPS = 80
_MOST_VALUES_TO_COMPARE = 10_000_000
"""A second robot's values take as much memory again."""


def draw_solved(solution: Solution, folder: Path, seed: int, progress: Progress) -> None:
    is_small = sum(table.size for table in solution.v_e_tables) <= _MOST_VALUES_TO_COMPARE
    _draw({"exact": solution} | ({"uniform": uniform_robot(solution, progress)} if is_small else {}), folder, seed)


def draw_trained(policy: Policy, grader: Grader | None, folder: Path, seed: int) -> None:
    _draw({"learned": policy} | ({"exact": grader.exact, "uniform": grader.uniform} if grader else {}), folder, seed)


def _draw(robots: Mapping[str, Policy], folder: Path, seed: int) -> None:
    goals = [telling_goals(next(iter(robots.values())))]
    most_likely, sampled = [], []
    for name, policy in robots.items():
        most_likely.append(Take.of(name, policy, play(policy, goals, MOST_LIKELY_STEPS, None)[0].until_still()))
        # The same random numbers for each robot, so that their episodes differ only where they do.
        sampled.append(Take.of(name, policy, play(policy, goals, _SAMPLED_STEPS, np.random.default_rng(seed))[0]))
    takes = {"Most likely episode": most_likely, "Sampled episode": sampled}
    for (title, each), file in zip(takes.items(), ("most_likely.gif", "sampled.gif"), strict=True):
        save_animation(title, each, folder / PICTURES / file)
    save_power_plot(takes, folder / PICTURES / "power.png")
