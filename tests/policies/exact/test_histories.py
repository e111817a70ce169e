"""The exact solution of partially observed worlds."""

import itertools
import json
import math
from collections import defaultdict

import numpy as np
import pytest
from pettingzoo.test import parallel_api_test

from humanpower.envs import GridWorld, TableWorld, WorldEnv
from humanpower.pipelines import export, load_run, load_world, solve
from support.commands import humanpower
from support.random_tables import random_table
from support.worlds import FACTORY, write

SETTINGS = {"eps_x": 0.01, "gamma_r": 0.8, "gamma_h": 0.9, "beta_h": 4, "horizon": 2}


def test_the_prize_game_matches_its_closed_form():
    values = solve("prize").values()
    told, untold = (
        values[f"hiding [wait, wait] left [{each}"] for each in ("tell, wait] left_told", "wait, wait] left_untold")
    )

    # Told, Ann can have either end for sure: X = 2. Untold, each with 1/2: X = 1/2. At the end, X = 1.
    assert (told["W"]["ann"], untold["W"]["ann"]) == pytest.approx((1, -1))
    assert (told["V_r"], untold["V_r"]) == pytest.approx((-(2**-1.1) - 9, -(2**1.1) - 9))
    assert values["hiding [wait, wait] left"]["pi_r"]["tell"] == pytest.approx(0.693280, abs=5e-7)


def test_the_robot_looks_first_only_if_it_cannot_see():
    seeing = export("look_first", horizon=None)
    for state in seeing["states"].values():
        del state["observations"]

    blind = solve("look_first").values()["night [wait, wait] left"]["pi_r"]
    sighted = solve(TableWorld(seeing), horizon=4, gamma_r=0.9).values()["left left=3"]["pi_r"]

    assert (max(blind, key=blind.get), max(sighted, key=sighted.get)) == ("look", "open_left")
    assert blind["open_left"] == pytest.approx(blind["open_right"])


def assert_same_as_the_ordinary_solver(observed, plain, **settings):
    by_history, by_state = solve(observed, **settings).policy, solve(plain, **settings).policy
    histories = by_history.space.states
    world = by_history.world
    states = np.column_stack([world.unwrap(histories), world.horizon - world.steps_taken(histories)])

    for quantity in ("w", "u_r", "v_r", "pi_r"):
        np.testing.assert_allclose(
            getattr(by_history, quantity)(histories), getattr(by_state, quantity)(states), 1e-7, 1e-8
        )
    np.testing.assert_allclose(by_history.pi_h(histories, 0), by_state.pi_h(states, 0), atol=1e-8)


@pytest.mark.parametrize("seed", range(6))
def test_full_observation_of_a_table_equals_the_ordinary_solver(seed):
    data = random_table(seed, cyclic=True)
    shown = {name: state | {"observations": {"robot": f"I see {name}"}} for name, state in data["states"].items()}

    assert_same_as_the_ordinary_solver(TableWorld(data | {"states": shown}), TableWorld(data), **SETTINGS)


def test_a_view_of_the_whole_grid_equals_the_ordinary_solver():
    drawn = "RkD\n#.H"

    assert_same_as_the_ordinary_solver(
        GridWorld(drawn, {"view": {"robot": 2, "h1": 2}}), GridWorld(drawn), horizon=3, beta_r_act=9
    )


def hidden_table(seed):
    data, rng = random_table(seed, cyclic=True, states=4, extras=False), np.random.default_rng(seed)
    for state in data["states"].values():
        state["observations"] = {agent: str(rng.choice(["dark", "light"])) for agent in data["actions"]}
    return data


@pytest.mark.parametrize("seed", range(4))
def test_the_solution_meets_the_equations_written_out_history_by_history(seed):
    data = hidden_table(seed)
    agents, actions = list(data["actions"]), data["actions"]
    values = solve(TableWorld(data), **SETTINGS).values(full=True)

    def record(path):
        return values[" ".join(each if isinstance(each, str) else f"[{', '.join(each)}]" for each in path)]

    def outcomes(path, joint):
        rules = data["states"][path[-1]]["transitions"]
        to = next((rule["to"] for rule in rules if tuple(rule["when"].values()) == joint), {path[-1]: 1})
        return [((*path, joint, state), chance) for state, chance in to.items()]

    def acts(path, agent):
        if agent == "robot":
            return record(path)["pi_r"]
        by_goal = record(path)["pi_h"][agent].values()
        return {action: np.mean([each[action] for each in by_goal]) for action in actions[agent]}

    def memory(path, agent):
        def percept(state):
            return data["states"][state]["observations"][agent], *(
                state in g for g in data["goals"].get(agent, {}).values()
            )

        return tuple(percept(each) if isinstance(each, str) else each[agents.index(agent)] for each in path)

    def chance(path, joint, but=None):
        return math.prod(acts(path, agent)[a] for agent, a in zip(agents, joint, strict=True) if agent != but)

    joints = list(itertools.product(*actions.values()))
    root = (data["start"],)
    # With no beliefs given, a human takes all past actions to be uniform, so only nature's chances count.
    believed = {path: p for joint in joints for path, p in outcomes(root, joint)}
    real = {path: p * chance(root, path[1]) for path, p in believed.items()}

    def assert_mean(weights, key, found, given_history):
        groups = defaultdict(list)
        for path in weights:
            groups[key(path)].append(path)
        assert len(groups) < len(weights)
        for group in groups.values():
            mean = np.average([given_history(path) for path in group], weights=[weights[path] for path in group])
            assert [found(path) for path in group] == pytest.approx([mean] * len(group), rel=1e-7, abs=1e-9)

    def reaches(path, joint):
        return sum(p for after, p in outcomes(path, joint) if after[-1] in data["goals"]["h0"]["g0"])

    def q_m(path):
        return np.mean([min(reaches(path, (r, "a0", other)) for r in actions["robot"]) for other in actions["h1"]])

    def v_e(path):
        own = record(path)["pi_h"]["h0"]["g0"]
        after = sum(own[joint[1]] * chance(path, joint, but="h0") * reaches(path, joint) for joint in joints)
        return 1 if path[-1] in data["goals"]["h0"]["g0"] else after

    def q_r(path):
        own = [joint for joint in joints if joint[0] == "a1"]
        return 0.8 * sum(
            chance(path, j, "robot") * p * record(after)["V_r"] for j in own for after, p in outcomes(path, j)
        )

    def v_r(path):
        return record(path)["U_r"] + sum(p * record(path)["Q_r"][a] for a, p in record(path)["pi_r"].items())

    def need(path):
        return sum(1 / (2**bits + 0.01) for bits in (-math.inf if w is None else w for w in record(path)["W"].values()))

    assert_mean(believed, lambda path: memory(path, "h0"), lambda path: record(path)["Q_m"]["h0"]["g0"]["a0"], q_m)
    assert_mean(real, lambda path: memory(path, "h0"), lambda path: record(path)["V_e"]["h0"]["g0"], v_e)
    assert_mean(real, lambda path: memory(path, "robot"), lambda path: record(path)["Q_r"]["a1"], q_r)
    assert_mean(real, lambda path: memory(path, "robot"), lambda path: record(path)["V_r"], v_r)
    assert_mean(real, lambda path: path[-1], lambda path: (-record(path)["U_r"]) ** (1 / 1.1), need)
    power_law = {action: (-q) ** -5 for action, q in record(root)["Q_r"].items()}
    assert record(root)["pi_r"]["a0"] == pytest.approx(power_law["a0"] / sum(power_law.values()))


def test_an_agent_sees_only_what_is_within_its_view():
    world = GridWorld("R..kH", {"view": {"h1": 1}})
    far, also_far, near = (np.array([[robot, 4, 0]]) for robot in (0, 2, 3))
    key_gone = np.array([[0, 4, 1]])

    seen = [world.observe(states, 1).tolist() for states in (far, also_far, near, key_gone)]

    assert seen[0] == seen[1]
    assert seen[0] not in seen[2:]
    assert world.observe(far, 0).tolist() != world.observe(also_far, 0).tolist()


def test_the_pettingzoo_view_shows_observations_or_with_a_horizon_memories():
    for horizon in (None, 3):
        env = WorldEnv(load_world("prize", horizon=horizon), max_steps=5)
        parallel_api_test(env, num_cycles=10)
        seen = {}
        for seed in range(10):
            env.reset(seed=seed)
            observations, *_, infos = env.step({"robot": 0, "ann": 0})
            seen[infos["ann"]["state"]] = {agent: each["observation"].tolist() for agent, each in observations.items()}

        left, right = seen.values()
        assert left["ann"] == right["ann"]
        assert left["robot"] != right["robot"]


@pytest.mark.parametrize("kind", ["table", "grid", "factory"])
def test_observations_survive_storing_and_exporting(kind):
    blind_bob = """    def observe(self, states, agent):
        return self.features(states)[:, : 1 if agent == 2 else None]

"""
    source = {
        "table": lambda: write("w.json", json.dumps(hidden_table(0))),
        "grid": lambda: write("w.yaml", "map: R.kH\nview: {robot: 1, h1: 0}"),
        "factory": lambda: (
            f"{write('ice.py', FACTORY.replace('    def features', blind_bob + '    def features'))}:make"
        ),
    }[kind]()

    run = solve(source, out="run", pictures=kind == "table", **SETTINGS)

    assert run.world.is_partially_observed
    assert load_run("run").values(full=True) == run.values(full=True)
    assert solve(TableWorld(export(source)), **SETTINGS).summary["start"]["V_r"] == pytest.approx(
        run.summary["start"]["V_r"]
    )


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["solve", "prize", "--set", "horizon=null"], "needs a horizon"),
        (["train", "prize", "--set", "horizon=null"], "needs a horizon"),
        (["solve", "prize", "--set", "horizon=5000"], "too long"),
        (["solve", "fog.yaml", "--set", "horizon=20", "--set", "max_states=1000"], "`humanpower train`"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, expected):
    write("fog.yaml", "map: R..H\nview: {robot: 1}")

    outcome = humanpower(*arguments)

    assert outcome.status == 2
    assert expected in outcome.stderr
