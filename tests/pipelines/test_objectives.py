"""With eq. 5, 7 or 8 changed, everything follows the change or refuses it by name. Nothing mixes two objectives."""

from dataclasses import replace

import pytest

from humanpower.envs import InputError
from humanpower.pipelines import evaluate, export, load_run
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.fleets.experiment import load_experiment_or_fleet
from humanpower.pipelines.fleets.solving import solve_fleet
from humanpower.pipelines.rllib.cluster import ray_session
from humanpower.pipelines.running.solving import solve_experiment
from humanpower.pipelines.running.training import ready_to_train, train_experiment
from humanpower.pipelines.runs.origin import Origin
from humanpower.pipelines.studies.audit.auditing import audit_world
from humanpower.pipelines.studies.audit.scoring import Procedure
from humanpower.pipelines.studies.branches import study_branches
from humanpower.pipelines.studies.explain.explanation import explain
from humanpower.policies.progress import quiet
from humanpower.policies.rivals.no_aversion import NoAversion
from humanpower.policies.rivals.robots import ROBOTS
from support.naive import Naive
from support.objectives import CHANGED

MYOPIC = {"gamma_h": 0.8, "gamma_r": 0.7}
TABLE, START = export("gate"), "shut"
BRIEF = {
    "lookahead": {"prior_updates": 100, "robot_updates": 200, "hidden_size": 16},
    "tabular": {"prior_updates": 75, "robot_updates": 150, "batch_size": 1024},
    "shared": {"prior_updates": 200, "robot_updates": 300, "hidden_size": 16},
}
each_equation = pytest.mark.parametrize("equation", CHANGED)


@pytest.fixture(scope="module")
def _ray():
    with ray_session(actors=0):
        yield


def changed(equation, **settings):
    given = MYOPIC | {"pictures": False} | settings
    return load_experiment("gate", given).with_objective(CHANGED[equation][0]())


def solved(equation):
    return solve_experiment(changed(equation))


def reference(equation, **settings):
    return CHANGED[equation][1](TABLE, **MYOPIC | settings).solve()


def refusal(user, equation):
    return pytest.raises(
        InputError, match=f"{user} needs the paper's eq. {equation}, and {CHANGED[equation][0].__name__}"
    )


def distance(start, naive):
    """In bits, in chances and relative to V_r: whichever is the largest."""
    chances = [abs(start["pi_r"][action] - chance) for action, chance in naive.pi_r[START].items()]
    return max(abs(start["W"]["ann"] - naive.w["ann"][START]), abs(start["V_r"] / naive.v_r[START] - 1), *chances)


@each_equation
def test_solve_follows(equation):
    start = solved(equation).summary["start"]

    assert distance(start, reference(equation)) < 1e-7
    assert distance(start, Naive(TABLE, **MYOPIC).solve()) > 0.05


@pytest.mark.slow
@pytest.mark.usefixtures("_ray")
@pytest.mark.parametrize(
    ("method", "equation"),
    [*((method, each) for method in ("lookahead", "tabular") for each in CHANGED), ("shared", 5)],
)
def test_train_follows_and_is_graded_by_the_same_objective(method, equation):
    run = train_experiment(changed(equation, method=method, **BRIEF[method]), "run")

    assert distance(run.summary["start"], reference(equation)) < 0.02
    assert run.summary["grade"]["w_error"] < 0.02
    assert run.summary["grade"]["pi_error"] < 0.1


@pytest.mark.parametrize(
    ("settings", "user", "equation"),
    [
        ({"method": "shared"}, "method=shared", 7),
        ({"method": "shared"}, "method=shared", 8),
        ({"method": "actor_critic"}, "method=actor_critic", 5),
        ({"method": "dqn", "sampled_x_h": True}, "sampled_x_h", 7),
    ],
)
def test_a_learner_that_is_written_for_the_papers_form_refuses_before_ray_starts(settings, user, equation):
    with refusal(user, equation):
        ready_to_train(changed(equation, **settings))


def test_explain_follows_eq_5():
    result, naive = explain(solved(5), action="open", against="wait"), reference(5)

    expected = MYOPIC["gamma_r"] * (naive.outlook[START]["open"] - naive.outlook[START]["wait"])
    assert (result["difference"], result["explained"]) == pytest.approx((expected, expected))


def test_evaluate_follows_eq_5():
    result = evaluate(solved(5))

    assert result["robots"]["run"]["V_r"]["value"] == pytest.approx(reference(5).v_r[START], rel=0.01)
    assert result["warnings"] == {}


@pytest.mark.parametrize("equation", [7, 8])
@pytest.mark.parametrize("study", [explain, evaluate])
def test_explain_and_evaluate_refuse_another_sum(study, equation):
    with refusal(f"`{study.__name__}`", equation):
        study(solved(equation))


@each_equation
def test_audit_plans_our_robots_and_measures_every_robot_by_it(equation):
    robots = audit_world(changed(equation), ROBOTS, Procedure(), quiet)["robots"]

    naive = reference(equation)
    uniform = reference(equation).evaluate({s: naive.uniform(s, "robot") for s in naive.states})
    sharp = solve_experiment(changed(equation, beta_r=100)).summary["start"]
    assert robots["humanpower_sharp"]["V_r"] == pytest.approx(sharp["V_r"])
    for name, truth in {"humanpower": naive, "uniform": uniform}.items():
        assert robots[name]["V_r"] == pytest.approx(truth.v_r[START])
        assert robots[name]["W"]["ann"] == pytest.approx(truth.w["ann"][START])


def test_a_rival_with_an_objective_of_its_own_is_planned_by_that_alone():
    rivals = {"no_aversion": ROBOTS["no_aversion"]}
    papers = audit_world(load_experiment("gate", MYOPIC), rivals, Procedure(), quiet)["robots"]["no_aversion"]

    for equation in CHANGED:
        found = audit_world(changed(equation), rivals, Procedure(), quiet)["robots"]["no_aversion"]
        assert found["success"] == pytest.approx(papers["success"])
        assert (found["V_r"] == pytest.approx(papers["V_r"])) == (equation == 5)


@each_equation
def test_branches_follows(equation):
    (solution,) = study_branches(changed(equation), ["gamma_r"], 0.75, False, quiet)["solutions"]

    assert distance(solution["start"], reference(equation)) < 1e-6


@each_equation
def test_a_fleet_refuses(equation):
    fleet = load_experiment_or_fleet("one_tool")
    distinct = {name: each.with_objective(CHANGED[equation][0]()) for name, each in fleet.distinct.items()}

    with refusal("a fleet", equation):
        solve_fleet(replace(fleet, distinct=distinct), None, False, False)


def test_a_stored_run_is_neither_opened_nor_resumed_under_another_objective(tmp_path):
    solve_experiment(changed(8), tmp_path / "run")
    papers = load_experiment("gate", MYOPIC | {"pictures": False})

    with pytest.raises(InputError, match="made with the objective 'WorstOff'"):
        load_run("run")
    mild, harsh = (papers.with_objective(NoAversion(most)) for most in (2, 3))
    for then, now in ((changed(8), papers), (papers, changed(8)), (mild, harsh)):
        with pytest.raises(InputError, match="objective="):
            Origin.of(then).refuse_other(Origin.of(now), "run")
