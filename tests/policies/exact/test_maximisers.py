"""beta_r = inf in cyclic worlds, where the robot may have to split a tie unevenly."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from humanpower.envs import TableWorld
from humanpower.pipelines import load_run, solve
from humanpower.policies import NotConvergedError, Objective, Params
from humanpower.policies.errors import PowerlessHumanError
from humanpower.policies.exact import rounds
from humanpower.policies.exact.maximiser import mixed
from humanpower.policies.exact.solver import evaluate, solve_exactly
from support.commands import humanpower
from support.cyclic_tables import KINDS, cyclic_case
from support.naive import Naive, largest_gaps
from support.naive_regret import largest_regret, naive_values
from support.objectives import CHANGED

GREEDY = {"beta_r": math.inf, "gamma_h": 0.9}
SET_GREEDY = ("--set", "beta_r=inf", "--set", "gamma_h=0.9")


def errands(base_power=0.36):
    """The robot takes Ann to the shop, her goal, or to the park. The likelier the shop, the better the park."""
    there = [{"when": {"robot": place}, "to": {place: 1}} for place in ("shop", "park")]
    back = {"transitions": [{"to": {"hub": 1}}]}
    states = {"hub": {"transitions": there}, "shop": back, "park": back | {"base_power": {"ann": base_power}}}
    actions = {"robot": ["shop", "park"], "ann": ["wait"]}
    return {"humans": ["ann"], "actions": actions, "start": "hub", "states": states, "goals": {"ann": {"in": ["shop"]}}}


def chance_of_the_shop(base_power=0.36, gamma_h=0.9):
    """The actions tie where X(park) = base_power + (gamma_h v)^2 is X(shop) = 1, with v = p + (1 - p) gamma_h^2 v."""
    v = math.sqrt(1 - base_power) / gamma_h
    return v * (1 - gamma_h**2) / (1 - v * gamma_h**2)


@pytest.fixture
def errands_file():
    Path("errands.json").write_text(json.dumps(errands()))
    return "errands.json"


@pytest.mark.parametrize("base_power", [0.2, 0.9])
@pytest.mark.parametrize("variant", [{}, {"gamma_r": 0.0}, {"gamma_r": 0.999}, {"robot_start": "greedy"}, {"eps_q": 1}])
def test_an_uneven_mix_matches_the_closed_form(base_power, variant):
    summary = solve(TableWorld(errands(base_power)), **GREEDY, **variant).summary

    assert summary["start"]["pi_r"]["shop"] == pytest.approx(chance_of_the_shop(base_power), abs=1e-6)
    assert summary["uneven_ties"] == 1
    assert summary["residual"] < 1e-8


@pytest.mark.parametrize("kind", KINDS)
def test_every_played_action_is_best_in_random_tables(kind):
    uneven = 0
    for seed in range(5):
        data, settings = cyclic_case(kind, seed, most_states=25)
        run = solve(TableWorld(data), threads=1, **settings)
        found = naive_values(run.policy, data, **settings)

        assert largest_regret(found) == pytest.approx(run.summary["residual"], abs=1e-9)
        assert largest_regret(found) < 1e-8
        assert largest_gaps(run.policy, found)["V_r"] < 1e-7
        uneven += run.summary["uneven_ties"] > 0
    assert uneven


@pytest.mark.parametrize("kind", KINDS)
def test_the_path_alone_finds_a_maximiser(kind, monkeypatch):
    """Descent would solve nearly all tables that are this small."""

    def stay(regrets, pi_r, *_):
        return pi_r, regrets.of_policy(pi_r)[pi_r > 0].max()

    monkeypatch.setattr(rounds, "find_even_split", lambda *_: None)
    monkeypatch.setattr(mixed, "descend", stay)
    for seed in range(8, 12):
        data, settings = cyclic_case(kind, seed, most_states=15)
        run = solve(TableWorld(data), threads=1, **settings)
        assert largest_regret(naive_values(run.policy, data, **settings)) < 1e-8


def test_actions_that_tie_by_accident_may_part_on_the_path():
    data, settings = cyclic_case("ring", 10_004)
    assert largest_regret(naive_values(solve(TableWorld(data), **settings).policy, data, **settings)) < 1e-8


def test_an_even_split_that_plain_rounds_reach_is_the_answer():
    compared = 0
    for seed in range(12):
        data, settings = cyclic_case("ending", seed, most_states=6)
        naive = Naive(data, **settings)
        pi_r = {s: naive.uniform(s, "robot") for s in naive.states}
        for _ in range(10):
            naive.evaluate(pi_r)
            before, pi_r = pi_r, {s: naive.robot_policy(s, math.inf) for s in naive.states}
        if before == pi_r:
            run = solve(TableWorld(data), **settings)
            assert largest_gaps(run.policy, naive)["pi_r"] == run.summary["uneven_ties"] == 0
            compared += 1
    assert compared > 4


@pytest.mark.parametrize("equation", [4, 7, 8])
def test_a_maximiser_mixes_for_an_objective_of_ones_own(equation):
    (objective, naive), (data, settings) = CHANGED[equation], cyclic_case("steered", 0, most_states=25)
    run = solve(TableWorld(data), objective=objective(), **settings)
    assert run.summary["uneven_ties"]
    assert largest_regret(naive_values(run.policy, data, naive, **settings)) < 1e-8


def test_a_maximiser_that_shuns_risk_mixes_by_the_second_moment():
    data, settings = cyclic_case("steered", 0, most_states=25)
    run = solve(TableWorld(data), rho=2, **settings)
    found = naive_values(run.policy, data, **settings)

    # E C^2 = U^2 + 2 gamma U E V' + gamma^2 E C'^2.
    u, v, gamma = np.array(list(found.u_r.values())), np.array(list(found.v_r.values())), settings["gamma_r"]
    second = np.linalg.solve(np.eye(len(u)) - gamma**2 * found.chain(found.pi_r), u * u + 2 * u * (v - u))
    always = {a: {s: {b: float(a == b) for b in found.pi_r[s]} for s in found.states} for a in data["actions"]["robot"]}
    ahead = {a: found.chain(pi_r) @ second for a, pi_r in always.items()}
    outlook = {s: {a: -ahead[a][row] for a in ahead} for row, s in enumerate(found.states)}

    assert run.summary["uneven_ties"]
    assert largest_regret(found, outlook) < 1e-8 < largest_regret(found)


class FirstOfTheBest(Objective):
    def robot_policy(self, q_r, allowed):
        return np.eye(q_r.shape[1])[np.where(allowed, q_r, -np.inf).argmax(axis=1)]


def test_a_rule_that_never_mixes_is_not_made_to():
    with pytest.raises(NotConvergedError, match="does not just play the best actions"):
        solve(TableWorld(errands()), objective=FirstOfTheBest(), **GREEDY)


def test_a_maximiser_that_leaves_a_human_powerless_is_refused_by_name():
    """Beside the mix lies a trap, in which a corrupt robot can keep Ann for ever."""
    data = errands()
    data["states"]["gate"] = {"transitions": [{"when": {"robot": "shop"}, "to": {"hub": 1}}, {"to": {"trap": 1}}]}
    data["states"]["trap"] = {"robot_mode": "corrupt", "transitions": [{"when": {"robot": "shop"}, "to": {"hub": 1}}]}
    data["start"] = "gate"

    with pytest.raises(PowerlessHumanError, match="trap"):
        solve(TableWorld(data), **GREEDY)
    assert solve(TableWorld(data), eps_x=0.1, **GREEDY).summary["uneven_ties"] == 1


@pytest.mark.parametrize("gamma_r", [0.1, 0.5])
def test_a_step_that_leaves_a_human_powerless_does_not_end_the_search(gamma_r):
    """Without the shop, X(hub) is 0 and both actions lead back there, so they seem to tie."""
    start = solve(TableWorld(errands(0.99)), gamma_r=gamma_r, **GREEDY).summary["start"]
    assert start["pi_r"]["shop"] == pytest.approx(chance_of_the_shop(0.99), abs=1e-6)


@pytest.mark.parametrize("gamma_r", [0.5, 0.99])
def test_a_huge_penalty_does_not_pass_a_worse_action_off_as_tied(gamma_r):
    """The park is always better, and the rarer the shop, the nearer X(hub) is to 0."""
    with pytest.raises(PowerlessHumanError, match="hub"):
        solve(TableWorld(errands(3)), gamma_r=gamma_r, **GREEDY)


def test_a_robot_that_plans_as_a_maximiser_acts_on_the_tie_that_it_found():
    summary = solve(TableWorld(errands()), beta_r_act=5, both_starts=True, **GREEDY).summary
    assert summary["start"]["pi_r"]["shop"] == pytest.approx(0.5, abs=1e-7)
    assert summary["second_start"]["differs"] is False


def test_the_final_check_refuses_a_mix_that_is_slightly_off(monkeypatch):
    def slightly_off(evaluator, pi_r):
        return evaluator.evaluate(evaluator.game.normalised(pi_r * (1 + 1e-4 * np.arange(len(pi_r)))), 1e-13)

    monkeypatch.setattr(mixed, "_evenest", slightly_off)
    with pytest.raises(NotConvergedError, match="met only to"):
        solve_exactly(TableWorld(errands()), Params(**GREEDY))


def test_a_search_that_runs_out_exits_with_advice(errands_file):
    outcome = humanpower("solve", errands_file, "--json", *SET_GREEDY, "--set", "max_rounds=1")
    assert (outcome.status, json.loads(outcome.stdout)["converged"]) == (3, False)
    assert "no mix of best actions was found in 5 evaluations" in outcome.stderr


def test_branches_refuses_a_mix_that_it_would_show_as_an_even_split(errands_file):
    outcome = humanpower("branches", errands_file, *SET_GREEDY)
    assert outcome.status == 2
    assert "splits ties unevenly" in outcome.stderr


def test_a_stored_mix_is_told_of_and_stays_as_it_is(errands_file):
    solved = humanpower("solve", errands_file, *SET_GREEDY, "--both-starts", "--set", "pictures=false", "--out", "run")
    run, chance = load_run("run"), pytest.approx(chance_of_the_shop(), abs=1e-5)

    assert "In 1 state, the robot splits a tie between its best actions unevenly." in solved.stdout
    assert "The second start gives the same answer" in solved.stdout
    assert "ties split unevenly" in repr(run)
    assert json.loads(humanpower("values", "run").stdout)["hub"]["pi_r"]["shop"] == chance
    assert " ties with " in humanpower("explain", "run").stdout
    again = evaluate(run.policy, run.policy.robot_table.pi_r).robot_table
    assert again.log_cost == pytest.approx(run.policy.robot_table.log_cost, abs=1e-9)
