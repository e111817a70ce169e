"""Episodes with the run's robot and with others, among humans who each draw a goal and keep it, as in `rollout`."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .....envs.arrays import Bools, Floats, Ints, unique_rows
from .....envs.grid.unwrapping import grid_of
from .....envs.reachable import batches, joint_action_count
from .....envs.starts import starts_of
from .....envs.world import World
from .....policies.exact.solution import Solution
from .....policies.policy import Policy
from ....measures.episodes import Episode, play, telling_goals
from ....measures.monte_carlo.simulator import Robot, Simulator
from ..situations import is_over

MOST_EPISODES, _FEWEST_EPISODES = 4_000, 40
_USUAL_EPISODES, _FEW_STATES = 1_000, 500
_STEPS, _MOST_STEPS = 60, 240
_GOAL_VALUES_TO_WORK_OUT = 200_000_000


@dataclass(frozen=True)
class Sample:
    """The distinct states [N, D], and for each episode their numbers [E, T + 1].

    actions are [E, T, agents], and goals [E, H], with -1 for a human who has none.
    """

    policy: Policy
    states: Ints
    paths: Ints
    actions: Ints
    goals: Ints
    rows: dict[str, Ints]
    """The episodes of "run", "uniform" and "likeliest", and for a graded run those of "exact" and "exact likeliest"."""

    @property
    def world(self) -> World:
        return self.policy.world

    @property
    def steps(self) -> int:
        return int(self.actions.shape[1])

    @cached_property
    def is_over(self) -> Bools:
        return is_over(self.world, self.states)

    @cached_property
    def pi_r(self) -> Floats:
        return np.concatenate([self.policy.pi_r(piece) for piece in batches(self.states, 25)])

    def episode(self, row: int) -> Episode:
        goals = {human: goal for human, goal in enumerate(self.goals[row].tolist()) if goal >= 0}
        return Episode(self.states[self.paths[row]], self.actions[row], goals).until_still()


def sample_episodes(policy: Policy, exact: Solution | None, seed: int) -> Sample:
    """`exact` is the solution of the same world, if there is one. It may be the policy itself."""
    world, rng, steps = policy.world, np.random.default_rng(seed), _steps(policy.world)
    count, simulator = _affordable_episodes(policy, exact, steps), Simulator(policy, rng)
    parts = {robot: _sampled(simulator, robot, count, steps) for robot in ("run", "uniform")}
    parts["likeliest"] = _likeliest(policy, goals := telling_goals(policy), steps)
    if exact and exact is not policy:
        parts["exact"] = _sampled(Simulator(exact, rng), "run", count, steps)
        parts["exact likeliest"] = _likeliest(exact, goals, steps)
    paths, actions, pursued = (np.concatenate(each) for each in zip(*parts.values(), strict=True))
    states, numbers = unique_rows(paths.reshape(-1, paths.shape[2]), world.state_sizes)
    ends = np.cumsum([len(each[0]) for each in parts.values()])
    rows: dict[str, Ints] = dict(zip(parts, np.split(np.arange(len(paths)), ends[:-1]), strict=True))
    return Sample(policy, states, numbers.reshape(paths.shape[:2]), actions, pursued, rows)


def _steps(world: World) -> int:
    """On a large map it takes longer for anything to happen."""
    return min(max(_STEPS, 4 * sum(grid.tiles.shape)), _MOST_STEPS) if (grid := grid_of(world)) else _STEPS


def _affordable_episodes(policy: Policy, exact: Solution | None, steps: int) -> int:
    """Each state is asked about once. A solved human's policy takes a look-ahead over all joint actions."""
    world = policy.world
    cost = max(1, sum(map(len, world.goals))) * (joint_action_count(world) if exact else 25) + len(world.state_sizes)
    most = MOST_EPISODES if exact and len(exact.space) <= _FEW_STATES else min(MOST_EPISODES, _USUAL_EPISODES)
    if exact and len(exact.space) * cost <= _GOAL_VALUES_TO_WORK_OUT:
        return most
    return min(max(_GOAL_VALUES_TO_WORK_OUT // (cost * steps) // 20 * 20, _FEWEST_EPISODES), most)


def _sampled(simulator: Simulator, robot: Robot, count: int, steps: int) -> tuple[Ints, Ints, Ints]:
    world, rng = simulator.world, simulator.rng
    goals = np.column_stack([rng.integers(len(own), size=count) if own else np.full(count, -1) for own in world.goals])
    states, actions = [starts_of(world).draw(count, rng)], list[Ints]()
    while len(actions) < steps:
        joint, has_ended = simulator.act(robot, states[-1], goals=goals)
        times = steps - len(actions) if has_ended.all() else 1
        actions += [joint.astype(np.int32)] * times
        states += [world.step(states[-1], joint).sample(rng)] * times
    return np.stack(states, axis=1), np.stack(actions, axis=1), goals


def _likeliest(policy: Policy, goals: dict[int, int], steps: int) -> tuple[Ints, Ints, Ints]:
    (episode,) = play(policy, [goals], steps, None)
    pursued = [goals.get(human, -1) for human in range(len(policy.world.humans))]
    return episode.states[None], episode.actions[None], np.array([pursued])
