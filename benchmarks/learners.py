"""Grades every learner against the exact solution, with its default settings, and checks the target for tables.

.venv/bin/python benchmarks/learners.py [--seed N] [WORLD:LEARNER ...]
"""

import argparse
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from humanpower.envs import PettingZooWorld, World, WorldEnv
from humanpower.envs.arrays import Floats, Ints
from humanpower.pipelines import load_world, solve
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.measures.grading import Grader
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.running.fit import fit
from humanpower.policies import Params, Policy
from humanpower.policies.policy import RobotValues

SAMPLED, VIEW = "+sampled_x_h", "+pettingzoo"
ROWS = [
    *(f"key_door:{each}" for each in ("lookahead", "tabular", f"tabular{SAMPLED}", "dqn", "actor_critic")),
    "key_door_paper:tabular",
    "key_door_paper_deep:dqn",
    *(f"key_door:{each}{VIEW}" for each in ("dqn", "tabular")),
    *(f"norms:{each}" for each in ("lookahead", "tabular", "dqn", f"dqn{SAMPLED}", "actor_critic")),
]
TARGETS = {"key_door:tabular": {"w_error": 0.03, "pi_error": 0.1}}
GRADES = ("score", "pi_error", "w_error", "q_m_error")
EPISODE_STEPS = 200


def through_pettingzoo(world: World) -> PettingZooWorld:
    """The world as a stranger's env, which can only be reset and stepped."""

    def goals(env: Any, human: str, observation: Any, info: Any) -> dict[str, bool]:
        return {goal: goal in info["satisfied"] for goal in world.goals[world.humans.index(human)]}

    return PettingZooWorld(lambda: WorldEnv(world, EPISODE_STEPS), robot="robot", goals=goals)


@dataclass
class AskedByState(Policy):
    """A policy that was learned on observations, shown what the PettingZoo view would show it in each state."""

    world: World
    params: Params
    learned: Policy

    def _seen(self, states: Ints) -> Ints:
        world, acts_and_is_present = self.world, np.tile([1, 0], (len(states), 1))
        blocks = [
            np.hstack([world.observe(states, agent), world.allowed(states, agent), acts_and_is_present])
            for agent in range(len(world.agents))
        ]
        goals = [world.satisfied(states, human) for human in range(len(world.humans))]
        return np.hstack([*blocks, *goals]).astype(np.float32).view(np.int32)

    def q_m_by_type(self, states: Ints, human: int) -> Floats:
        return self.learned.q_m_by_type(self._seen(states), human)

    def v_e(self, states: Ints, human: int) -> Floats:
        return self.learned.v_e(self._seen(states), human)

    def robot(self, states: Ints) -> RobotValues:
        return self.learned.robot(self._seen(states))


def measure(row: str, seed: int) -> dict[str, Any]:
    """The seconds are this process's CPU time for learning, without starting Ray or grading."""
    name, learner = row.split(":")
    settings = {"method": learner.split("+")[0], "seed": seed, "sampled_x_h": SAMPLED in learner}
    exact = solve(name).policy
    experiment = load_experiment(through_pettingzoo(load_world(name)) if VIEW in learner else name, settings)
    began = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        last = fit(experiment, Path(folder), lambda report: None)
    seconds = time.process_time() - began
    policy = AskedByState(exact.world, exact.params, last.policy) if VIEW in learner else last.policy
    return Grader(exact).grade(policy) | {"steps": last.env_steps, "seconds": seconds}


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("rows", nargs="*", default=ROWS)
    parser.add_argument("--seed", type=int, default=0)
    arguments, all_met = parser.parse_args(), True
    print(f"| world | learner | {' | '.join(GRADES)} | steps | seconds |\n|{'---|' * (len(GRADES) + 4)}")
    with ray_session(actors=0):
        for row in arguments.rows:
            figures = measure(row, arguments.seed)
            all_met &= all(figures[key] <= most for key, most in TARGETS.get(row, {}).items())
            grades = ["null" if figures[key] is None else f"{figures[key]:.3f}" for key in GRADES]
            cells = [*row.split(":"), *grades, f"{figures['steps']:,}", f"{figures['seconds']:.0f}"]
            print(f"| {' | '.join(cells)} |", flush=True)
    sys.exit(0 if all_met else "A target was missed.")


if __name__ == "__main__":
    main()
