"""Judging a run of a PettingZoo env by playing that env. docs/reference/methods.md describes the method."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from typing import Any, cast

import numpy as np

from ...envs.arrays import Floats, Ints
from ...envs.errors import HumanpowerError, InputError
from ...envs.foreign.generators import keeping_global_generators
from ...envs.foreign.listing import ListedEnv, listed_env
from ...envs.foreign.world import PettingZooWorld
from ...envs.starts import starts_of
from ...policies.exact.solver import SolverSettings, solve_exactly
from ...policies.params import Params
from ...policies.policy import Policy, RobotValues
from ..runs.run import Run
from ..support.json_text import finite
from .grading import Grade, Grader
from .monte_carlo import findings
from .monte_carlo.env_simulator import EnvSimulator, env_simulator
from .monte_carlo.simulator import Robot, Simulator
from .monte_carlo.values import Effort, start_value

_MOST_PAIRS = 100_000
# After training, the play is at most that of `evaluate`, and less after a short training.
_STEPS_FOR_FULL_EFFORT, _LEAST_EFFORT = 300_000, 0.02
_STEPS_ALWAYS_WORTH_PLAYING = 20_000


@dataclass(frozen=True, eq=False)
class _OnListedEnv(Policy):
    world: ListedEnv
    params: Params
    learned: Policy

    def _rows(self, states: Ints) -> Ints:
        return self.world.rows[states[:, 0]]

    def q_m_by_type(self, states: Ints, human: int) -> Floats:
        return self.learned.q_m_by_type(self._rows(states), human)

    def pi_h(self, states: Ints, human: int) -> Floats:
        return self.learned.pi_h(self._rows(states), human)

    def v_e(self, states: Ints, human: int) -> Floats:
        return self.learned.v_e(self._rows(states), human)

    def log_x(self, states: Ints) -> Floats:
        return self.learned.log_x(self._rows(states))

    def robot(self, states: Ints) -> RobotValues:
        return self.learned.robot(self._rows(states))


@contextmanager
def simulator_of_env(policy: Policy, effort: float, rng: np.random.Generator) -> Iterator[Simulator]:
    """A small env without chance is played through once, and then simulated as any world is."""
    with keeping_global_generators():
        listed = listed_env(cast("PettingZooWorld", policy.world), int(_MOST_PAIRS * max(1, effort)), rng)
        if listed:
            yield Simulator(_OnListedEnv(listed, policy.params, policy), rng)
        else:
            with env_simulator(policy, rng) as simulator:
                yield simulator


def effort_for(simulator: Simulator, effort: float) -> Effort:
    return (Effort.in_an_env if isinstance(simulator, EnvSimulator) else Effort.of)(simulator.policy, effort)


def how_it_was_played(simulator: Simulator) -> dict[str, Any]:
    if isinstance(simulator, EnvSimulator):
        return {"states": None, "share_on_trust": float(simulator.share_on_trust)}
    return {"states": simulator.world.state_sizes[0], "share_on_trust": 0.0}


def listed_grade(simulator: Simulator, settings: SolverSettings) -> Grade | None:
    """Against the exact solution of the env as it was listed, if it was."""
    if isinstance(simulator, EnvSimulator):
        return None
    return Grader(solve_exactly(simulator.world, simulator.policy.params, settings)).grade(simulator.policy)


def play_after_training(run: Run) -> dict[str, Any]:
    """Entries for the summary."""
    effort = min(1.0, max(_LEAST_EFFORT, run.summary["env_steps"] / _STEPS_FOR_FULL_EFFORT))
    entries: dict[str, Any] = {}
    try:
        findings.refuse_what_cannot_be_simulated(run.policy)
        with simulator_of_env(run.policy, effort, np.random.default_rng(run.settings.seed)) as simulator:
            with suppress(HumanpowerError):
                if grade := listed_grade(simulator, run.settings):
                    entries = {"estimated_grade": grade, "estimated_from": "all states"}
            most = max(_STEPS_ALWAYS_WORTH_PLAYING, run.summary["env_steps"])
            if isinstance(simulator, EnvSimulator) and effort_for(simulator, effort).env_steps(run.policy) > most:
                raise InputError(
                    "with these discounts, playing it would take longer than training did. `evaluate` does"
                )
            entries["played"] = _against_a_uniform_robot(simulator, effort)
    except InputError as error:
        entries["played"] = {"warnings": {"unchecked": f"Nothing shows that this policy is right: {error.cause}."}}
    return dict(finite(entries))


def _against_a_uniform_robot(simulator: Simulator, effort: float) -> dict[str, Any]:
    robots: tuple[Robot, ...] = ("run", "uniform")
    work = effort_for(simulator, effort if isinstance(simulator, EnvSimulator) else 1.0)
    values = {robot: start_value(simulator, robot, work)[0] for robot in robots}
    starts = starts_of(simulator.world)
    claimed = float(starts.mean(simulator.policy.v_r(starts.states)))
    ranking, played = findings.ranking(*values.values()), how_it_was_played(simulator)
    warnings = findings.warnings({"value": findings.value_gap(claimed, values["run"])}, {"uniform": ranking})
    warnings |= findings.about_play(claimed, values, played["share_on_trust"])
    if ranking == "unclear" and isinstance(simulator, EnvSimulator):
        warnings["unclear"] = "Play does not show that the robot beats one that acts at random. `evaluate` plays more."
    estimates = {robot: asdict(each) for robot, each in values.items()}
    return played | {"claimed_V_r": claimed, "V_r": estimates, "against_uniform": ranking, "warnings": warnings}
