"""Does the robot of docs/examples/meeting.yaml beat a uniform one? By Monte Carlo in mpe2, with no learned value.

.venv/bin/humanpower train docs/examples/meeting.yaml --out runs/meeting
.venv/bin/python benchmarks/meeting.py runs/meeting

V_r is the mean of U_r(s_T) / (1 - gamma_r), for a time T that is drawn geometrically. Each s_T is reached again by
replaying its episode, twice for each goal. The two discounted arrivals, multiplied, are V^e squared on average.
"""

import runpy
import sys
from pathlib import Path
from typing import Any

import numpy as np
from mpe2 import simple_spread_v3

from humanpower.envs import PettingZooWorld
from humanpower.envs.arrays import Floats, Ints, draw
from humanpower.pipelines import load_run
from humanpower.policies import Policy

EXAMPLE = Path(__file__).parent.parent / "docs/examples/meeting.py"
EPISODES, HORIZON = 300, 30


def joint_actions(policy: Policy, states: Ints, goal: int | None, is_uniform: bool, rng: np.random.Generator) -> Ints:
    human = policy.mean_pi_h(states, 0) if goal is None else policy.pi_h(states, 0)[:, :, goal]
    return np.column_stack([draw(np.ones_like(human) if is_uniform else policy.pi_r(states), rng), draw(human, rng)])


def powers(policy: Policy, games: list[Any], is_uniform: bool) -> Floats:
    """An estimate of X_h(s_T) for each episode. Both robots get the same starts and times."""
    rng, world = np.random.default_rng(0), policy.world
    times, history = rng.geometric(1 - policy.params.gamma_r, len(games)) - 1, []

    def states(rows: Any) -> Ints:
        return np.array([games[row].state for row in rows])

    for seed, played in enumerate(games):
        played.reset(seed)
    for time in range(times.max()):
        history.append(joint_actions(policy, states(range(len(games))), None, is_uniform, rng))
        for row in np.flatnonzero(time < times):
            games[row].step(history[time][row])
    holds = world.satisfied(states(range(len(games))), 0)
    arrivals = np.array([holds, holds], dtype=float)
    for attempt, goal in np.ndindex(2, holds.shape[1]):
        rows = np.flatnonzero(~holds[:, goal])
        for row in rows:
            games[row].reset(int(row))
            for actions in history[: times[row]]:
                games[row].step(actions[row])
        for time in range(HORIZON):
            if len(rows):
                for row, joint in zip(rows, joint_actions(policy, states(rows), goal, is_uniform, rng), strict=True):
                    games[row].step(joint)
                arrived = world.satisfied(states(rows), 0)[:, goal]
                arrivals[attempt, rows[arrived], goal] = policy.params.gamma_h**time
                rows = rows[~arrived]
    return np.asarray(arrivals.prod(axis=0).sum(axis=1))


def interval(samples: Floats) -> str:
    return f"{samples.mean():.3f} ± {1.96 * samples.std(ddof=1) / np.sqrt(len(samples)):.3f}"


def main() -> None:
    policy, goals = load_run(sys.argv[1]).policy, runpy.run_path(str(EXAMPLE))["goals"]
    params = policy.params
    if params.zeta != 2:
        sys.exit("This estimate needs zeta = 2.")
    endless = PettingZooWorld(
        lambda: simple_spread_v3.parallel_env(N=2, max_cycles=10_000), robot="agent_0", goals=goals
    )
    games = [endless.new_playthrough() for _ in range(EPISODES)]
    x_h = np.array([powers(policy, games, is_uniform) for is_uniform in (False, True)])
    v_r = -((x_h + params.eps_x) ** (-params.xi * params.eta)) / (1 - params.gamma_r)
    print("| | learned robot | uniform robot | difference |\n|---|---|---|---|")
    for name, (learned, uniform) in {"X_h(s_T)": x_h, "V_r": v_r}.items():
        print(f"| {name} | {interval(learned)} | {interval(uniform)} | {interval(learned - uniform)} |")


if __name__ == "__main__":
    main()
