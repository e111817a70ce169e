"""Listing states, and refusing worlds that are too large."""

import re

import numpy as np
import pytest

from humanpower.envs import GridWorld, InputError, TableWorld, TooLargeError, Transitions, World, reachable
from humanpower.envs.reachable import allowed_joint_actions, reachable_states
from humanpower.pipelines import load_run, solve
from humanpower.policies import Params
from humanpower.policies.exact import listing, share, solver
from humanpower.policies.exact.memory import available_bytes
from humanpower.policies.exact.solver import SolverSettings, solve_exactly
from support.naive import Naive, largest_gaps
from support.random_tables import random_table


class Walk(World):
    """Ann walks on a ring, with two of her many actions. The second column is padding."""

    def __init__(self, length, actions=2, padding=1):
        self.humans, self.goals = ("ann",), (("even", "odd"),)
        self.actions = (tuple(map(str, range(actions))),) * 2
        self.state_sizes, self.start, self.steps = (length, padding, padding, padding), np.zeros(4, np.int32), 0

    def step(self, states, actions):
        self.steps += len(states)
        after = states.copy()
        after[:, 0] = (2 * states[:, 0] + actions[:, 1]) % self.state_sizes[0]
        return Transitions.certain(after)

    def satisfied(self, states, human):
        return states[:, :1] % 2 == np.arange(2)

    def allowed(self, states, agent):
        return np.broadcast_to(np.arange(len(self.actions[0])) <= agent, (len(states), len(self.actions[0])))


@pytest.mark.parametrize("seed", range(5))
def test_the_listed_states_are_those_that_a_plain_search_finds(seed):
    data = random_table(seed, cyclic=seed % 2, states=12, humans=1)
    world = TableWorld(data)
    names = world.state_names(reachable_states(world).states)
    assert names[0] == data["start"]
    assert sorted(names) == sorted(Naive(data, gamma_h=0).states)


@pytest.mark.parametrize("padding", [1000, 2**30])
def test_states_are_listed_alike_however_many_there_could_be(padding):
    states = reachable_states(Walk(1000, padding=padding)).states
    assert np.array_equal(states, reachable_states(Walk(1000)).states)
    assert sorted(states[:, 0]) == list(range(1000))


def test_joint_actions_come_in_lexical_order():
    rows, actions = allowed_joint_actions(Walk(5, actions=3), np.zeros((2, 4), int))
    assert rows.tolist() == [0, 0, 1, 1]
    assert actions.tolist() == [[0, 0], [0, 1]] * 2


def test_actions_that_are_not_allowed_cost_nothing():
    world = Walk(64, actions=2000)
    solution = solve_exactly(world, Params(beta_h=np.inf))
    assert world.steps == 64 * 2
    assert solution.w(solution.space.states) == pytest.approx(np.ones((64, 1)))


def test_a_world_beyond_the_memory_is_refused_with_its_size():
    with pytest.raises(TooLargeError, match=r"at least [\d,]+ reachable states.*0.01 GB.*humanpower train"):
        solve_exactly(Walk(10**6), Params(), SolverSettings(max_memory_gb=0.01))


def test_a_huge_world_is_refused_after_a_small_part_of_its_steps():
    world, steps = GridWorld("RHH....\n" + ".......\n" * 5 + "H.....H"), []
    step = world.step
    world.step = lambda states, actions: steps.append(len(states)) or step(states, actions)
    with pytest.raises(TooLargeError, match="more than 200,000"):
        reachable_states(world, 200_000)
    assert sum(steps) < 5_000_000


def test_a_world_that_leaves_an_agent_no_action_is_refused():
    world = Walk(8)
    world.allowed = lambda states, agent: (states[:, :1] < 7) & np.ones(2, bool)
    with pytest.raises(InputError, match="no action"):
        solve_exactly(world, Params())


@pytest.mark.parametrize(
    ("line", "folder", "limit", "usage"),
    [
        ("0::/pod/job", "pod", "memory.max", "memory.current"),
        ("4:memory:/pod", "memory/pod", "memory.limit_in_bytes", "memory.usage_in_bytes"),
    ],
)
def test_a_containers_limit_counts_as_the_memory(tmp_path, line, folder, limit, usage):
    (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "memory.max").write_text("max\n")
    (tmp_path / "own").write_text(f"{line}\n")
    for name, text in ((limit, "9000\n"), (usage, "5000\n"), ("memory.stat", "anon 1\ninactive_file 300\n")):
        (tmp_path / folder / name).write_text(text)
    assert available_bytes(tmp_path, tmp_path / "own") == 4300


def needed_gb(world, limit):
    with pytest.raises(TooLargeError) as refusal:
        solve_exactly(world, Params(), SolverSettings(max_memory_gb=limit))
    return float(re.search(r"need at least ([\d.]+) GB", str(refusal.value))[1])


def test_a_refusal_names_about_the_memory_that_is_enough():
    world = GridWorld("Rk...\n..k..\n.....\nk...H")
    needed = needed_gb(world, 1e-5)

    assert needed_gb(world, 0.9 * needed) == pytest.approx(needed, rel=0.1)
    assert solve_exactly(world, Params(), SolverSettings(max_memory_gb=1.2 * needed)).residual < 1e-8


def test_a_world_of_billions_of_states_is_refused_after_listing_few(monkeypatch):
    monkeypatch.setattr(listing, "_SECONDS_TO_SCOUT_ON", 0)
    world = Walk(2**30)
    with pytest.raises(TooLargeError, match=r"at least [\d,]{10,} reachable states"):
        solve_exactly(world, Params(), SolverSettings(max_memory_gb=5))
    assert world.steps < 15_000_000


@pytest.mark.parametrize("length", [50_000, 1_500_000, 20_000_000])
def test_random_walks_never_claim_more_states_than_there_are(length):
    world = Walk(length)
    assert length / 100 < reachable._fewest_states(world, world.start[None], np.random.default_rng(0)) <= length


def test_only_a_given_max_states_holds_the_solver_back():
    settings = SolverSettings.model_construct(set(), max_states=10)
    assert len(solve_exactly(Walk(64), Params(), settings).space) == 64
    with pytest.raises(TooLargeError, match="more than 10 "):
        solve_exactly(Walk(64), Params(), SolverSettings(max_states=10))


@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("gamma_h", [0.0, 0.9])
def test_the_ways_to_save_memory_give_table_1(cyclic, gamma_h, either_method, monkeypatch):
    monkeypatch.setattr(share, "BYTES_FOR_POLICIES", 1500)
    monkeypatch.setattr(share, "HISTORY", 2)
    monkeypatch.setattr(solver, "_MOST_BYTES_TO_TRANSPOSE", 0)
    data, params = random_table(3, cyclic=cyclic, states=12, humans=2), {"gamma_h": gamma_h, "eps_x": 0.01}
    gaps = largest_gaps(solve_exactly(TableWorld(data), Params(**params)), Naive(data, **params).solve())
    assert max(gaps.values()) < 1e-8, gaps


def test_a_stored_run_does_not_bring_the_default_limit_back():
    solve("gate", out="free", pictures=False)
    solve("gate", out="held", pictures=False, max_states=10)
    assert ["max_states" in load_run(name).settings.model_fields_set for name in ("free", "held")] == [False, True]


def test_every_limit_of_memory_gives_an_answer_or_a_refusal():
    outcomes = set()
    for limit in np.geomspace(5e-7, 5e-5, 60):
        try:
            outcomes.add(solve("gate", max_memory_gb=limit).summary["converged"])
        except TooLargeError:
            outcomes.add(False)
    assert outcomes == {False, True}
