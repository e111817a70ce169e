"""Every sentence of a report agrees with numbers that are worked out apart from it."""

import math

import numpy as np
import pytest

from humanpower.pipelines import solve
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.studies.report import contents, splits
from humanpower.pipelines.studies.report.reasons import reasons
from humanpower.pipelines.studies.report.scope import Scope
from humanpower.pipelines.studies.report.story import sampling
from humanpower.pipelines.studies.report.story.choices import Preferences
from humanpower.pipelines.studies.report.story.telling import tell
from humanpower.pipelines.studies.report.winners import winners
from support.objectives import CHANGED
from support.paths import ROOT
from support.random_tables import random_table
from support.report_claims import Tables, check_gains, check_outcomes_episodes, check_story, check_why
from support.report_episodes import Episodes
from support.variant_worlds import choice, power, saved, table
from support.worlds import write

TOO_LARGE = ["ave_centre", "crowd_100", "disempower_move", "disempower_push", "disempower_push_pull", "mansion"]
LARGE = ["ave_corner", "care", "disempower_freeze", "neighbours", "off_switch", "privacy", "short_cut"]
SMALL = sorted({file.stem for file in (ROOT / "configs/worlds").glob("*.yaml")} - {*TOO_LARGE, *LARGE})


@pytest.fixture
def checked(monkeypatch):
    """A run's page as data, once all of its sentences have been checked."""
    samples = []
    monkeypatch.setattr(sampling, "MOST_EPISODES", 400)
    monkeypatch.setattr(splits, "MOST_WORK", 1)
    monkeypatch.setattr(
        contents, "sample_episodes", lambda *given: samples.append(sampling.sample_episodes(*given)) or samples[-1]
    )

    def check(run):
        data, tables = contents.contents(run, 0, False), Tables(run.policy)
        episodes = Episodes(samples[-1], tie=1e-6)
        check_outcomes_episodes(data, episodes, check_story(data["story"], episodes))
        check_gains(data, tables)
        check_why(data, run, tables)
        return data

    return check


@pytest.mark.parametrize("world", [*SMALL, *(pytest.param(world, marks=pytest.mark.slow) for world in LARGE)])
def test_a_bundled_worlds_page_tells_the_truth(checked, world):
    checked(solve(world))


@pytest.mark.slow
@pytest.mark.parametrize("world", TOO_LARGE)
def test_the_story_of_a_world_too_large_to_solve_tells_the_truth(world, monkeypatch):
    """With random weights, since any policy will do."""
    import torch

    from humanpower.policies.learned.architecture import Architecture
    from humanpower.policies.learned.lookahead.policy import LookaheadPolicy

    torch.manual_seed(0)
    experiment = load_experiment(world, {})
    policy = LookaheadPolicy.untrained(experiment.world, experiment.settings, Architecture(8, 1))
    for weights in policy.networks().parameters():
        torch.nn.init.normal_(weights, std=0.3)
    monkeypatch.setattr(sampling, "MOST_EPISODES", 8)
    monkeypatch.setattr(sampling, "_MOST_STEPS", 12)

    sample = sampling.sample_episodes(policy, None, 0)

    check_story(tell(sample, Preferences(sample), Scope.of(policy), 1_000).data, Episodes(sample, tie=0.02))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_tables_page_tells_the_truth(checked, seed):
    settings = {"beta_r": [2, 30, 300][seed % 3], "gamma_r": 0.9, "gamma_h": 0.9, "eps_x": 0.05}
    settings |= [{}, {"horizon": 4}, {"defunct_rate": 0.05}, {}][seed % 4]
    world = random_table(seed, cyclic=seed < 8) | ({"start": {"s0": 0.4, "s1": 0.6}} if seed % 4 == 3 else {})

    checked(solve(saved(world), **settings))


@pytest.mark.parametrize("equation", CHANGED)
def test_the_page_of_an_objective_of_ones_own_tells_the_truth(checked, equation):
    world = saved(random_table(equation, cyclic=True))

    data = checked(solve(world, objective=CHANGED[equation][0](), gamma_r=0.9, gamma_h=0.9, eps_x=0.05))

    assert "splits" in data["states"][data["why"]["state"]]


def test_a_simulated_gain_is_claimed_only_where_the_intervals_are_apart():
    run = solve("bystander")

    def estimates(*values):
        return [{"value": value, "low": value - 0.1, "high": value + 0.1} for value in values]

    bits = {"run": estimates(2, 1), "idle": estimates(1.5, 1.15), "uniform": estimates(0, 0)}
    told = winners(run.world, Scope.of(run.policy), {"method": "simulated", "W": {"start": bits}, "idlePasses": True})

    assert told["brief"] == "h1 gains."
    assert told["text"].endswith("“stay”, h1 gains 0.50 bits and h2 shows no clear change at the start.")


def test_many_doors_are_counted(checked):
    data = checked(solve(write("hall.txt", "#D#D###\nDkR.D#H\n"), beta_r=0.5))

    assert {"The robot opens a door.", "The robot opens all 4 doors."} <= {
        each["text"] for each in data["story"]["events"]
    }


def test_episodes_are_drawn_as_the_model_says_with_one_goal_throughout():
    run = solve(saved(random_table(3, cyclic=True, humans=1)), gamma_r=0.9, gamma_h=0.9, eps_x=0.05, beta_r=30)
    sample, tables = sampling.sample_episodes(run.policy, run.policy, 0), Tables(run.policy)
    pi_h, ends = run.policy.pi_h(tables.states, 0), run.policy.space.numbers(sample.states)[sample.paths[:, 3]]

    for robot in ("run", "uniform"):
        matrices = [tables.matrix(tables.robot(robot), h0=own).toarray() for own in pi_h.transpose(2, 0, 1)]
        expected = np.mean([np.linalg.matrix_power(each, 3)[0] for each in matrices], axis=0)
        rows = sample.rows[robot]
        assert np.bincount(ends[rows], minlength=tables.count) / len(rows) == pytest.approx(
            expected, abs=2 / math.sqrt(len(rows))
        )


def test_the_bystander_pays_for_a_push_that_the_likeliest_episode_lacks(checked):
    data = checked(solve("bystander"))

    assert data["story"]["headline"].endswith("of episodes, the robot pushes the rock.")
    assert data["gains"]["brief"] == "h1 gains, and h2 pays."
    assert "The robot pushes the rock." in dict(data["episodes"][0]["events"]).values()


def test_the_second_button_is_refused_because_it_may_destroy_the_robot(checked):
    """The supplement's numbers: 1% of the time ahead is lost to a state with X = 75."""
    data = checked(solve("pause_and_destroy"))

    assert "the robot picks “enable_pause”" in data["story"]["headline"]
    assert data["why"]["sentences"][-1].startswith("“enable_both”")
    assert (
        f"1.0% instead of 0% would be spent in “destroyed”, where human has {math.log2(75):.2f}"
        in data["why"]["sentences"][-1]
    )
    assert "random robot" in data["gains"]["text"]


@pytest.mark.parametrize(
    ("targets", "headline"),
    [
        ({"left": "rich", "right": "rich"}, "The robot has no preference among its actions."),
        ({"left": "rich", "right": "nearly"}, "The robot acts almost at random."),
        (
            {"left": "rich", "right": "rich", "wait": "poor"},
            "In every sampled episode, the robot picks “left” or “right”.",
        ),
        ({"left": "rich"}, "The robot has no choice to make."),
    ],
)
def test_ties_and_near_ties_are_not_told_as_choices(checked, targets, headline):
    states = {"start": choice("robot", **targets) | power(1), "rich": power(100), "nearly": power(99), "poor": power(1)}

    assert checked(solve(saved(table(states, robot=("wait", "left", "right")))))["story"]["headline"] == headline


def workshop():
    """Fixing differs from waiting only after a smash."""
    smash = {"when": {"robot": "smash"}, "to": "broken"}
    states = {a: {"transitions": [smash, {"when": {"ann": "walk"}, "to": b}]} for a, b in ("ab", "ba")}
    states["broken"] = {"transitions": [{"when": {"robot": "fix"}, "to": {"a": 0.1, "broken": 0.9}}]}
    return saved(table(states, ("wait", "smash", "fix"), ("wait", "walk"), {"a": ["a", "broken"], "b": ["b"]}))


def test_a_tie_wherever_the_robot_goes_is_no_choice_and_a_cut_is_no_end(checked):
    story = checked(solve(workshop(), beta_r=math.inf))["story"]

    assert story["headline"] == "In the sampled episodes, the robot never picks “smash”."
    assert story["details"] == ["A random robot does so in every sampled episode."]
    texts = {event["text"] for event in story["events"]}
    assert {"The robot picks “wait” or “fix”.", "At step 60 the world is in “broken”."} <= texts


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"corrupt_rate": 0.05}, "The robot becomes corrupt in"),
        ({"defunct_rate": 0.05}, "The robot breaks down in"),
        ({"beta_r": 0}, "With beta_r=0, it ignores their values."),
    ],
)
def test_the_top_of_the_page_says_why_a_robot_does_not_act_as_it_should(checked, settings, words):
    story = checked(solve(workshop(), **{"beta_r": 200} | settings))["story"]

    assert " ".join([story["headline"], *story["details"]]).count(words) == 1


def test_the_favourite_among_many_actions_is_the_headline_and_not_the_idle_majority(checked):
    targets = dict.fromkeys("abcde", "start") | {"free": "rich"} | dict.fromkeys("uvwxyz", "poor")
    states = {"start": choice("robot", **targets) | power(2), "rich": power(4), "poor": power(1)}

    story = checked(solve(saved(table(states, robot=targets)), gamma_r=0.9, beta_r=6))["story"]

    assert story["headline"].endswith("the robot picks “free”.")


def test_an_uneven_mix_of_equally_good_actions_is_told_in_full():
    policy = solve("key_door", beta_r=math.inf).policy
    states = policy.space.states
    state = states[policy.world.state_names(states).index("robot=r3c1 h1=r3c2 held=r1c2 open=r3c2")]

    told = " ".join(reasons(policy, Scope.of(policy), state, [], []))

    assert all(words in told for words in ("62%", "38%", "is just as good."))
