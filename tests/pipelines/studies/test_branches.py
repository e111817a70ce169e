import itertools
import json
import re
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import optimize, special

from humanpower.pipelines import load_world
from humanpower.policies.analysis import continuation
from humanpower.policies.analysis.axes import Axis
from humanpower.policies.analysis.fixed_points import FixedPoints
from humanpower.policies.analysis.plain_pass import PlainPass
from humanpower.policies.params import Params
from support.commands import humanpower
from support.variant_worlds import boxes, choice, power, saved, table

DIGITS = {"abs": 6e-7}


def branches(world, *arguments):
    return humanpower("branches", world, "--json", *arguments).json


def column(entries, key):
    return [entry[key] for entry in entries]


def roots(function):
    """Every change of sign in (0, 1)."""
    grid = special.expit(np.linspace(-30, 30, 4001))
    (changes,) = np.nonzero(np.diff(np.sign(function(grid))))
    return [optimize.brentq(function, grid[i], grid[i + 1], xtol=1e-15) for i in changes]


def test_the_human_example_has_three_solutions_between_two_folds():
    report = branches("self_fulfilling_human", "--out", "plot.png", "--full")
    solutions = report["solutions"]

    assert column(solutions, "watched") == pytest.approx([0.728113, 0.849861, 1], **DIGITS)
    assert column(solutions, "given_by_solve") == [True, False, False]
    assert [f"{fold['value'] / 100:.6g}" for fold in report["folds"]] == ["0.0744217", "0.288701"]
    assert [each["values"]["trying"]["pi_h"]["ann"]["succeed"]["stay"] for each in solutions] == pytest.approx(
        column(solutions, "watched")
    )
    # The whole path meets the closed form logit P = beta / (1 - 0.99 P).
    (path,) = report["paths"]
    beta, stay = np.array(column(path["points"], "value")) / 100, np.array(column(path["points"], "watched"))
    assert special.expit(beta / (1 - 0.99 * stay)) == pytest.approx(stay, abs=1e-8)
    with Image.open("plot.png") as picture:
        assert picture.format == "PNG"


def test_the_robot_example_has_three_solutions_between_two_folds():
    report = branches("self_fulfilling_robot")

    assert report["watched"]["label"] == "pi_r(help) in together"
    assert column(report["solutions"], "watched") == pytest.approx([0.545870, 0.954124, 1], **DIGITS)
    assert column(report["solutions"], "given_by_solve") == [True, False, False]
    assert column(report["folds"], "value") == pytest.approx([1.139222, 2.586048], **DIGITS)
    assert max(column(report["solutions"], "residual")) < 1e-9


def test_boxes_whose_stop_is_a_loop_have_a_timid_and_a_bold_solution():
    lines = humanpower("branches", saved(boxes(stop_is_a_loop=True))).stdout.splitlines()

    assert "3 solutions" in lines[0]
    assert ["solve gives this one" in line for line in lines if "-8.302219" in line or "-2.515254" in line] == [
        True,
        False,
    ]


def test_a_discount_leads_to_solutions_that_its_first_path_never_meets():
    """logit P = 0.275 / (1 - 0.99 gamma_h P), so the upper two solutions are born at the least gamma_h(P)."""
    report = branches("self_fulfilling_human", "--along", "gamma_h")
    fold = optimize.minimize_scalar(lambda p: (1 - 0.275 / special.logit(p)) / (0.99 * p), bounds=(0.8, 0.9999))

    assert column(report["solutions"], "watched") == pytest.approx([0.728113, 0.849861, 1], **DIGITS)
    assert len(report["paths"]) == 2
    assert column(report["folds"], "value") == pytest.approx([fold.fun], abs=1e-8)


def test_along_gamma_r_the_solutions_are_those_of_the_closed_form():
    """Holding on keeps a power of 8, and either slip ends it at 1."""
    states = {"s": choice("robot", hold="s", slip="end", drop="end") | power(8), "end": power(1)}
    world = table(states, robot=["hold", "slip", "drop"], gamma_r=0.97, beta_r=4, eta=1)

    def excess(p, gamma=0.97):
        ratio = ((1 - gamma) / 8 + gamma * (1 - p)) / (1 - gamma * p)
        return 1 / (1 + 2 * ratio**4) - p

    report = branches(saved(world), "--along", "gamma_r", "--to", 0.98)

    assert len(roots(excess)) == 3
    assert sorted(column(report["solutions"], "watched")) == pytest.approx(roots(excess), abs=1e-7)
    beside_folds = [fold["value"] + by for fold in report["folds"] for by in (-1e-5, 1e-5)]
    assert [len(roots(partial(excess, gamma=gamma))) for gamma in beside_folds] == [1, 3, 3, 1]


def test_the_solutions_of_two_goals_combine_freely():
    states = {"s": choice("ann", stay={"done": 0.01, "s": 0.99}, leave="gone"), "done": {}, "gone": {}}
    goals = {"one": ["done"], "other": ["done"]}
    world = table(states, ann=["stay", "leave"], goals=goals, beta_h=27.5, gamma_h=1, eps_x=1e-3)

    report = branches(saved(world), "--full", "--to", 30)

    policies = [solution["values"]["s"]["pi_h"]["ann"] for solution in report["solutions"]]
    found = sorted((round(policy["one"]["stay"], 6), round(policy["other"]["stay"], 6)) for policy in policies)
    assert found == list(itertools.product([0.728113, 0.849861, 1], repeat=2))


def test_the_jacobian_agrees_with_differences_of_the_whole_residual():
    Path("two.txt").write_text("RH.H\n")
    plain = PlainPass(load_world("two.txt"))
    curve = FixedPoints(plain, Params(nu_h=0.1, eps_q=0.5), Axis("beta_h", 0, 100), plain.ones())
    rng = np.random.default_rng(0)
    point = curve.point(plain.ones(), 3.0)
    point[:-1] -= rng.random(len(point) - 1)
    direction = rng.normal(size=len(point))

    slope = (curve.residual(point + 1e-6 * direction) - curve.residual(point - 1e-6 * direction)) / 2e-6

    assert curve.jacobian(point) @ direction == pytest.approx(slope, abs=1e-5)


def test_a_lost_path_exits_with_3_and_reports_how_far_it_got(monkeypatch):
    monkeypatch.setattr(continuation, "MAX_STEPS", 2)

    outcome = humanpower("branches", "gate", "--along", "beta_r", "--json")

    report = json.loads(outcome.stdout)
    assert (outcome.status, report["converged"], report["paths"][0]["lost"]) == (3, False, True)
    assert "the path was lost at beta_r" in outcome.stderr


def test_at_an_infinite_beta_r_only_the_solvers_solution_is_listed():
    report = branches("gate", "--set", "beta_r=inf")

    assert (report["searched"], column(report["solutions"], "given_by_solve")) == (False, [True])
    assert report["along"] == {"beta_r": {"from": 0, "to": 100, "current": None}}


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["key_door", "--set", "horizon=100"], "too many to follow"),
        (["gate", "--along", "gamma_r", "--set", "beta_r=inf"], "beta_r is infinite"),
        (["gate", "--along", "gamma_h", "--set", "beta_h=inf"], "beta_h is infinite"),
        (["gate", "--set", "robot_rule=normalised_boltzmann"], "jumps"),
        (["gate", "--along", "gamma_h", "--set", "gamma_h=0"], "above 0"),
        (["gate", "--to", "20"], "--along"),
        (["gate", "--along", "beta_r", "--to", "1"], "at least the current setting"),
        (["gate", "--along", "gamma_r", "--to", "nan"], "out of range"),
        (["gate", "--full"], "--json"),
        (["self_fulfilling_human", "--set", "eps_x=0"], "eps_x"),
    ],
)
def test_what_cannot_be_followed_is_refused_with_advice(arguments, advice):
    outcome = humanpower("branches", *arguments)

    assert outcome.status == 2
    assert advice in outcome.stderr


def test_a_vast_count_is_refused_in_short():
    refused = humanpower("branches", "crowd_100")

    assert refused.status == 2
    assert re.search(r"has \d\.\de\+\d+ backups", refused.stderr)
    assert "`humanpower solve` gives" not in refused.stderr
