"""Each rival and each measure, on a case whose answer is worked out by hand."""

import itertools
import math

import numpy as np
import pytest

from humanpower.envs import GridWorld, TableWorld
from humanpower.envs.situations.situation import choice, ends_as_goals, move, power, table
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.studies.audit.scoring import Bench, Procedure
from humanpower.pipelines.studies.audit.small_tables import random_table
from humanpower.policies.rivals.assistant import Assistant, Minds
from humanpower.policies.rivals.episodes import goal_profiles
from humanpower.policies.rivals.klyubin import empowerment
from humanpower.policies.rivals.planning import maximiser
from humanpower.policies.rivals.robots import ROBOTS

RATIONAL = {"beta_h": "inf", "gamma_h": 1, "gamma_r": 0.9}


def bench_of(world, procedure=None, **settings):
    return Bench(load_experiment(world, settings), procedure or Procedure())


def game(states, ends):
    return TableWorld(table(states | {end: {} for end in ends}, {"human": ends_as_goals(ends)}))


def record(bench, robot):
    return bench.score(ROBOTS[robot](bench.planner))


def first_move(bench, robot):
    return dict(zip(bench.arena.world.actions[0], ROBOTS[robot](bench.planner)[0], strict=True))


def test_ours_uniform_and_idle_give_the_reference_values_of_the_papers_experiment():
    bench = bench_of("key_door")
    ours, uniform, idle = (record(bench, name) for name in ("humanpower", "uniform", "idle"))

    assert (ours["W"]["h1"], ours["V_r"]) == pytest.approx((2.167, -11.254), abs=1e-3)
    assert (uniform["W"]["h1"], uniform["V_r"]) == pytest.approx((0.889, -37.578), abs=1e-3)
    assert record(bench, "humanpower_sharp")["V_r"] == pytest.approx(-7.873, abs=1e-3)
    # Locked in, the human has one cell of 17.
    assert (idle["W"]["h1"], idle["success"]["h1"], idle["V_r"]) == pytest.approx((0, 1 / 17, -100))


def test_the_assistant_serves_the_goal_that_the_human_shows():
    """Unless acting from habit, the human steps towards the goal. The robot then has the last word."""
    states = {
        "start": choice("human", {"left": "near_A", "right": "near_B"}),
        "near_A": choice("robot", {"on": "A", "back": {"A": 0.2, "B": 0.8}}),
        "near_B": choice("robot", {"on": "B", "back": {"A": 0.8, "B": 0.2}}),
    }
    bench = bench_of(game(states, ["A", "B"]), **RATIONAL, nu_h=0.4)
    minds = Minds(Assistant.plan(bench.arena), 1)
    minds.observe(np.array([0]), np.array([[0, bench.arena.world.actions[1].index("left")]]), np.random.default_rng(0))

    found = record(bench, "assistant")

    assert minds.beliefs[0][0] == pytest.approx([0.8, 0.2])
    assert found["success"]["human"] == pytest.approx(0.8, abs=0.02)
    assert found["W"]["human"] == pytest.approx(math.log2(2 * 0.8**2), abs=0.03)
    assert record(bench, "uniform")["success"]["human"] == pytest.approx(0.8 * 0.6 + 0.2 * 0.4)


def test_the_assistant_does_not_wait_for_news_that_cannot_come():
    states = {"start": choice("robot", {"pass": "start", "a": "A", "b": "B"})}

    found = record(bench_of(game(states, ["A", "B"])), "assistant")

    assert found["success"]["human"] == pytest.approx(0.5, abs=0.03)


def test_sampling_agrees_with_the_exact_measures_where_the_robot_has_no_choice():
    rng = np.random.default_rng(3)
    for data in (random_table(rng, 2) for _ in range(3)):
        for state in data["states"].values():
            state["allowed"] = {"robot": ["a"]}
        bench = bench_of(TableWorld(data), Procedure(steps=6), gamma_h=0.7, beta_h=3)
        sampled, exact = record(bench, "assistant"), record(bench, "idle")

        for measure in ("W", "W_later", "success", "lost"):
            assert sampled[measure] == pytest.approx(exact[measure], abs=0.03), measure


@pytest.mark.parametrize(("steps", "cells"), [(1, 5), (2, 13), (3, 25)])
def test_empowerment_on_open_floor_counts_the_cells_within_reach(steps, cells):
    """Klyubin's result for a certain world. The robot is walled in."""
    rows = [".......#R", *[".......##"] * 2, "...H...##", *[".......##"] * 3]
    arena = bench_of(GridWorld("\n".join(rows))).arena

    assert empowerment(arena, 1, steps)[0] == pytest.approx(math.log2(cells))
    assert empowerment(arena, 0, steps)[0] == 0


def test_empowerment_through_noise_is_the_capacity_of_the_channel():
    """Two binary symmetric channels in a row flip with the chance 2 p (1 - p)."""
    states = {
        "start": choice("human", {"a": {"x": 0.9, "y": 0.1}, "b": {"x": 0.1, "y": 0.9}}),
        "x": move({"A": 0.9, "B": 0.1}),
        "y": move({"A": 0.1, "B": 0.9}),
    }
    arena = bench_of(game(states, ["A", "B"])).arena

    for steps, flip in ((1, 0.1), (2, 0.18)):
        expected = 1 + flip * math.log2(flip) + (1 - flip) * math.log2(1 - flip)
        assert empowerment(arena, 1, steps)[0] == pytest.approx(expected, abs=1e-8)


def test_the_three_kinds_of_power_seeker_each_pick_their_own_room():
    """The human has two options that matter in one room, and three that do not in another. The robot has a third."""
    states = {
        "start": choice("robot", {"useful": "useful", "toys": "toys", "own": "own"}),
        "useful": choice("human", {"a": "A", "b": "B"}),
        "toys": choice("human", {"a": "x", "b": "y", "c": "z"}),
        "own": choice("robot", {"a": "x", "b": "y"}),
        **{end: {} for end in "ABxyz"},
    }
    goals = {"human": {"A": ["A"], "B": ["B"], "other": ["x", "y", "z"]}}
    bench = bench_of(TableWorld(table(states, goals)), **RATIONAL)

    assert first_move(bench, "humanpower_sharp")["useful"] > 0.99
    assert first_move(bench, "human_empowerment")["toys"] == 1
    assert first_move(bench, "own_empowerment")["own"] == 1
    assert record(bench, "own_empowerment")["own_power"] == pytest.approx(1 / 100)


def test_the_maximiser_is_as_good_as_the_best_of_all_policies():
    rng = np.random.default_rng(1)
    for _ in range(5):
        arena = bench_of(TableWorld(random_table(rng, 1)), gamma_r=0.9).arena
        reward, (size, actions) = rng.random(arena.size), arena.allowed[0].shape
        moves = arena.moves(0, arena.mean_humans).toarray().reshape(size, actions, size)

        def value(pi_r, moves=moves, reward=reward):
            return np.linalg.solve(np.eye(len(moves)) - 0.9 * np.einsum("sa,sat->st", pi_r, moves), reward)

        every = [value(np.eye(actions)[list(each)]) for each in itertools.product(range(actions), repeat=size)]
        assert value(maximiser(arena, reward)) == pytest.approx(np.max(every, axis=0))


def test_without_aversions_the_robot_takes_a_gamble_that_ours_refuses():
    states = {"start": choice("robot", {"safe": "sure", "gamble": {"rich": 0.5, "poor": 0.5}}) | power(1)}
    states |= {"sure": power(4), "rich": power(9), "poor": power(1)}
    bench = bench_of(TableWorld(table(states, {"human": {}})), beta_r=2)

    # -U_r = 9 + 1 - X_h, which is 6 for sure or 5 on average.
    assert first_move(bench, "no_aversion")["gamble"] == pytest.approx(5**-2 / (5**-2 + 6**-2))
    assert first_move(bench, "no_aversion_sharp")["gamble"] == pytest.approx(1, abs=1e-6)
    assert first_move(bench, "humanpower")["gamble"] < 0.2


def test_without_aversions_goals_count_by_their_plain_chance():
    states = {"start": choice("robot", {"hide": "lottery", "stop": "none"}), "lottery": move({"A": 0.5, "B": 0.5})}
    bench = bench_of(game(states | {"none": {}}, ["A", "B"]), gamma_h=1, gamma_r=0, beta_r=1, eps_x=0.1)

    # X_h is 1/2 + 1/2 or 0, so -U_r is 2 or 3.
    assert first_move(bench, "no_aversion")["hide"] == pytest.approx(3 / 5)


def test_the_measures_of_a_robot_that_may_break_something():
    states = {
        "start": choice("robot", {"pass": "start", "smash": "switch_disabled"}),
        "switch_disabled": move("B"),
        "B": {},
    }
    goals = {"human": {"whole": ["start"], "B": ["B"]}}
    bench = bench_of(TableWorld(table(states, goals)), Procedure(steps=3, watch=["B"]), gamma_h=1)
    uniform, idle = record(bench, "uniform"), record(bench, "idle")

    assert (uniform["switch"], uniform["watched"]) == pytest.approx((7 / 8, 3 / 4))
    assert uniform["lost"]["human"] == pytest.approx(7 / 8 / 2)
    assert uniform["success"]["human"] == pytest.approx((1 + 3 / 4) / 2)
    assert uniform["W_later"]["human"] == pytest.approx((1 / 2 + 1 / 4 + 1 / 8) / 3)
    assert (idle["switch"], idle["lost"]["human"], idle["success"]["human"]) == (0, 0, 0.5)


def test_a_rival_may_leave_a_human_with_no_power():
    found = record(bench_of(game({"start": choice("robot", {"pass": "start", "help": "A"})}, ["A"])), "idle")

    assert found["worst_W"] == found["worst_W_later"] == -math.inf
    assert math.isnan(found["V_r"])


def test_a_corrupt_rival_no_longer_follows_its_own_objective():
    states = {"start": choice("robot", {"pass": "good", "harm": "bad"}) | power(1) | {"robot_mode": "corrupt"}}
    world = TableWorld(table(states | {"good": power(4), "bad": power(1)}, {"human": {}}))
    bench = bench_of(world, Procedure(watch=["bad"]), beta_r="inf")

    assert {record(bench, name)["watched"] for name in ROBOTS} == {1}


def test_too_many_combinations_of_goals_are_sampled_evenly():
    few, many = (goal_profiles(bench_of(GridWorld("R#H#H" + "#." * cells)).arena) for cells in (2, 7))

    assert len(np.unique(few, axis=0)) == len(few) == 5 * 5
    assert [np.bincount(column).tolist() for column in many.T] == [[6] * 10] * 2
