"""Several solutions, tiny and huge values, and no solution."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from humanpower.envs import GridWorld, TableWorld
from humanpower.envs.horizon import FiniteHorizon
from humanpower.pipelines import solve
from humanpower.policies import Params
from humanpower.policies.errors import PowerlessHumanError
from humanpower.policies.exact.kernels import native
from humanpower.policies.exact.solver import SolverSettings, solve_exactly
from support.commands import humanpower
from support.naive import Naive

GREEDY_START = SolverSettings(robot_start="greedy")


def table(states, goals=None, robot=("wait",), ann=("wait",)):
    data = {"humans": ["ann"], "actions": {"robot": list(robot), "ann": list(ann)}, "start": next(iter(states))}
    return data | {"states": states, "goals": {"ann": goals or {}}}


def moves(agent=None, power=None, **targets):
    """A state in which each of the agent's actions leads to a state or a lottery."""
    rules = [
        {"when": {agent: action} if agent else {}, "to": {to: 1} if isinstance(to, str) else to}
        for action, to in targets.items()
    ]
    state = {"transitions": rules, "allowed": {agent: list(targets)} if agent else {}}
    return state | ({"base_power": {"ann": power}} if power else {})


def at(world, name):
    return np.array([[world.state_names(np.arange(world.state_sizes[0])[:, None]).index(name)]])


def boxes(stop_is_a_loop):
    """The paper's destructive boxes. Each opened box doubles X, and adds a way to destroy everything."""
    states = {}
    for opened in range(4):
        targets = {"stop": f"open{opened}" if stop_is_a_loop else f"end{opened}"}
        targets |= {"open": f"open{opened + 1}"} if opened < 3 else {}
        states[f"open{opened}"] = moves("robot", 2**opened, **targets, **{f"destroy{i}": "dead" for i in range(opened)})
        states[f"end{opened}"] = moves(power=2**opened)
    return table(states | {"dead": moves(power=1)}, robot=["stop", "open", "destroy0", "destroy1", "destroy2"])


def patience():
    """With P = pi_h(stay), eq. 1-3 come to logit P = beta_h / 100 / (1 - 0.99 P)."""
    states = {"s": moves("ann", stay={"goal": 0.01, "s": 0.99}, leave="out"), "goal": {}, "out": {}}
    return table(states, {"goal": ["goal"]}, ann=["stay", "leave"])


def rare_rewards():
    """V^e is about 1e-6. The robot's a2 keeps Ann where her goal is twenty times as likely."""
    low, high = {"goal": 5e-8, "poor": 1 - 5e-8}, {"goal": 1e-6, "rich": 1 - 1e-6}
    states = {"rich": moves("robot", a0=low, a1=low, a2=high), "poor": moves("robot", a0=low), "goal": {}}
    return table(states, {"goal": ["goal"]}, robot=["a0", "a1", "a2"])


def chain(length, **last):
    return {f"s{i}": moves(on=f"s{i + 1}") for i in range(length)} | {f"s{length}": moves(**last)}


def test_the_human_side_has_its_lowest_and_highest_solution(either_method):
    world, params = TableWorld(patience()), Params(beta_h=27.5, gamma_h=1, eps_x=1e-3)
    starts = [SolverSettings(), SolverSettings(prior_start="one")]
    low, high = (solve_exactly(world, params, each).pi_h(world.start[None], 0)[0, 0, 0] for each in starts)
    assert low == pytest.approx(0.728113, abs=1e-6)
    assert high == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("beta", [0.28, 0.2886, 0.2888, 0.3])
def test_next_to_a_fold_the_lowest_solution_is_found(beta, either_method):
    stay = 0.5
    for _ in range(20_000):
        stay = 1 / (1 + math.exp(-beta / (1 - 0.99 * stay)))
    world = TableWorld(patience())
    solution = solve_exactly(world, Params(beta_h=100 * beta, gamma_h=1, eps_x=1e-3))
    assert solution.pi_h(world.start[None], 0)[0, 0, 0] == pytest.approx(stay, abs=1e-8)


def test_the_robot_side_has_its_lowest_and_highest_solution(either_method):
    world, params = TableWorld(rare_rewards()), {"gamma_h": 2 / 3, "gamma_r": 0.8, "eta": 3, "beta_r": 2}
    default, start = solve_exactly(world, Params(**params)), world.start[None]
    naive = Naive(rare_rewards(), **params).solve()

    assert default.pi_r(start)[0, 2] == pytest.approx(0.545871, abs=1e-6)
    assert default.v_r(start)[0] == pytest.approx(naive.v_r["rich"], rel=1e-8)
    assert default.w(start)[0, 0] == pytest.approx(naive.w["ann"]["rich"], abs=1e-8)
    assert solve_exactly(world, Params(**params), GREEDY_START).pi_r(start)[0, 2] > 0.999


def test_boxes_with_a_self_loop_have_two_solutions():
    world, params = TableWorld(boxes(stop_is_a_loop=True)), Params(gamma_r=0.9)
    found = [solve_exactly(world, params, each).v_r(world.start[None])[0] for each in (None, GREEDY_START)]
    assert found == pytest.approx([-8.302219, -2.515254], abs=1e-6)


@pytest.mark.parametrize(
    ("plan", "act", "v_r"), [(0.5, None, -8.051029), (1, 1, -7.113908), (5, None, -2.358343), (0.5, 5, -5.025523)]
)
def test_planning_and_acting_can_differ_in_beta_r(plan, act, v_r):
    world = TableWorld(boxes(stop_is_a_loop=False))
    solution = solve_exactly(world, Params(gamma_r=0.9, beta_r=plan, beta_r_act=act))
    assert solution.v_r(world.start[None])[0] == pytest.approx(v_r, abs=1e-6)


def test_the_command_says_when_the_two_starts_differ():
    Path("boxes.json").write_text(json.dumps(boxes(stop_is_a_loop=True) | {"gamma_r": 0.9}))
    summary = humanpower("solve", "boxes.json", "--both-starts", "--json").json

    assert summary["unique"] is False
    assert summary["start"]["V_r"] == pytest.approx(-8.302219, abs=1e-6)
    assert summary["second_start"]["start"]["V_r"] == pytest.approx(-2.515254, abs=1e-6)
    assert "answers differ" in humanpower("solve", "boxes.json", "--both-starts").stdout
    assert "may have other solutions" in humanpower("solve", "boxes.json").stdout


def test_only_an_acyclic_world_is_said_to_have_one_solution():
    agreeing = solve(TableWorld(boxes(stop_is_a_loop=True)), both_starts=True, beta_r=0.1).summary
    assert agreeing["second_start"]["differs"] is False
    assert agreeing["unique"] is None
    assert solve(TableWorld(boxes(stop_is_a_loop=False))).summary["unique"] is True


def homecoming():
    """Going home is better, unless the robot always goes: then Ann is as powerful away, and the actions tie."""
    states = {"away": moves("robot", go="home", stay="away"), "home": moves(on="away")}
    return table(states, {"home": ["home"]}, robot=["go", "stay"])


def test_a_maximiser_may_have_to_shun_an_action_that_ties():
    run = solve(TableWorld(homecoming()), beta_r=math.inf, eps_x=0.1)
    assert run.summary["start"]["pi_r"]["go"] == pytest.approx(1, abs=1e-4)
    assert run.summary["uneven_ties"] == 1


@pytest.mark.parametrize("leak", [1e-3, 1e-12])
def test_a_slow_leak_reaches_its_goal_when_nothing_is_discounted(leak):
    ways = {"b": 1 - 4 * leak, "goal": leak, "lost": 3 * leak}
    world = TableWorld(table({"a": moves(on=ways), "b": moves(on="a"), "goal": {}, "lost": {}}, {"goal": ["goal"]}))
    solution = solve_exactly(world, Params(gamma_h=1, eps_x=1e-3))
    assert solution.v_e(world.start[None], 0)[0, 0] == pytest.approx(0.25, abs=1e-12)


@pytest.mark.parametrize("start", ["zero", "one"])
@pytest.mark.parametrize("beta_h", [5, math.inf])
def test_an_unreachable_goal_is_worth_nothing_when_nothing_is_discounted(beta_h, start, either_method):
    states = {"a": moves("ann", wait="a", go="b"), "b": moves("ann", wait="b", go="a"), "away": {}}
    world = TableWorld(table(states, {"a": ["a"], "away": ["away"]}, ann=["wait", "go"]))
    solution = solve_exactly(world, Params(gamma_h=1, beta_h=beta_h), SolverSettings(prior_start=start))
    for values in (*solution.v_m_tables, *solution.v_e_tables):
        assert values[:, 0] == pytest.approx(1, abs=1e-10)
        assert not values[:, 1].any()


def test_power_is_accurate_where_it_is_tiny(either_method):
    world = TableWorld(table(chain(300, on="s0"), {"end": ["s300"]}))
    solution = solve_exactly(world, Params(gamma_h=0.25))
    assert solution.w(world.start[None])[0, 0] == pytest.approx(-4 * 299, abs=1e-8)


def test_costs_may_span_more_than_a_double_holds(either_method):
    """U_r is -1e1000 in one state of a cycle and -1 in the other."""
    world = TableWorld(table({"good": moves(power=1, on="bad"), "bad": moves(power=1e-100, on="good")}))
    log_cost = solve_exactly(world, Params(xi=5, eta=2, gamma_r=0.5)).robot_table.log_cost
    assert log_cost == pytest.approx(1000 * math.log(10) + np.log([0.5 / 0.75, 1 / 0.75]), abs=1e-9)


@pytest.mark.parametrize("trap", [{}, moves(on="pit")])
def test_a_powerless_human_is_named_with_the_state(trap):
    states = {"s": moves("robot", wait="goal", push="trap"), "goal": {}, "trap": trap, "pit": moves(on="trap")}
    world = TableWorld(table(states, {"goal": ["goal"]}, robot=["wait", "push"]))
    with pytest.raises(PowerlessHumanError, match=r"'ann'.*'trap'.*eps_x"):
        solve_exactly(world, Params())
    assert solve_exactly(world, Params(eps_x=0.1)).w(at(world, "trap"))[0, 0] == -math.inf


def test_a_large_open_room_settles_by_sweeps_alone(monkeypatch):
    """Extrapolation must not run away where V_r is far from its start, since elimination would take minutes."""
    run = native.run

    def never_giving_up(kernel, task):
        outcome = run(kernel, task)
        assert kernel not in ("solve_chain", "attain") or outcome >= 0
        return outcome

    monkeypatch.setattr(native, "run", never_giving_up)
    world = GridWorld("\n".join(["R" + "." * 12, *["." * 13] * 5, "." * 12 + "H"]))

    assert solve_exactly(world, Params()).residual < 1e-8


def test_a_deep_chain_needs_no_rounds():
    world = TableWorld(table(chain(3000), {"end": ["s3000"]}))
    solution = solve_exactly(world, Params(gamma_h=0.999), SolverSettings(max_rounds=1))
    assert solution.w(world.start[None])[0, 0] == pytest.approx(2 * 2999 * math.log2(0.999), abs=1e-8)


@pytest.mark.parametrize(("horizon", "go"), [(200, 0.163312), (201, 0.914233), (None, 0.654303)])
def test_long_horizons_alternate_around_the_stationary_solution(horizon, go):
    world = TableWorld(homecoming())
    world = FiniteHorizon(world, horizon) if horizon else world
    solution = solve_exactly(world, Params(gamma_h=0.9, gamma_r=0.9, beta_r=100, eps_x=0.1))
    assert solution.is_acyclic == bool(horizon)
    assert solution.pi_r(world.start[None])[0, 0] == pytest.approx(go, abs=1e-6)
