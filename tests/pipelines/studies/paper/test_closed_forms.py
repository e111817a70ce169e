"""The general solver against pencil and paper, over ranges of parameters."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from humanpower.pipelines.studies.paper import closed_forms
from humanpower.pipelines.studies.paper.k_means import best_of_restarts, k_means
from humanpower.pipelines.studies.paper.solved import Solved, threshold

between = st.floats
objectives = st.fixed_dictionaries(
    {"zeta": between(1.1, 4), "xi": between(0.5, 2), "eta": between(1, 2), "gamma_r": between(0.1, 0.95)}
)
rationalities = between(0.1, 12)
any_beta_r = st.sampled_from([0, 1, 5, math.inf])


def close(value):
    return pytest.approx(value, rel=1e-8)


@given(objectives, rationalities, any_beta_r)
def test_the_worth_of_a_commitment_is_the_same_at_any_beta_r(objective, beta_h, beta_r):
    solved = Solved("commitments", beta_h=beta_h, beta_r=beta_r, **objective)

    assert solved.x("committed_BA") == close(closed_forms.power_after_commitment(solved.settings))
    assert solved.v_r("committed_BA") == close(closed_forms.value_of_commitment(solved.settings))


@given(objectives, rationalities, st.integers(2, 4))
def test_without_the_pass_labelled_buttons_are_a_menu_and_bare_ones_a_lottery(objective, beta_h, tasks):
    solved = Solved("commitments", tasks=tasks, may_pass=False, beta_h=beta_h, **objective)

    assert solved.x(f"committed_{'ABCD'[:tasks]}") == close(closed_forms.power_over_menu(solved.settings, tasks))
    assert solved.x("uncommitted") == close(tasks ** (1 - objective["zeta"]))


def random_policies(seed):
    return np.random.default_rng(seed).dirichlet(np.ones(4), size=5)


@given(st.integers(0, 10**6), st.integers(1, 4), between(1, 4))
def test_the_robot_labels_its_buttons_as_a_search_of_all_sets_does(seed, buttons, zeta):
    policies = random_policies(seed).tolist()
    solved = Solved("commitments_buttons", policies=policies, buttons=buttons, zeta=zeta)

    covered = (
        closed_forms.power_over_buttons(solved.settings, some) for some in itertools.combinations(policies, buttons)
    )
    assert solved.x(solved.best("start").split()[0].replace("offer", "buttons")) == close(max(covered))


@given(st.integers(0, 10**6), st.permutations(range(4)), between(1, 4))
def test_k_means_never_loses_power_and_restarts_keep_the_best(seed, goals, zeta):
    v_e, seeds = random_policies(seed), sorted(goals[:2])

    def power(labels):
        return (v_e[list(labels)].max(axis=0) ** zeta).sum()

    found = power(k_means(v_e, seeds, zeta))
    assert power(v_e[:, seeds].argmax(axis=0)) <= found <= power(best_of_restarts(v_e, 2, zeta))


@given(objectives, between(0.3, 0.999), st.integers(1, 5))
def test_the_detour_is_worth_the_power_along_the_humans_path(objective, gamma_h, idle_steps):
    solved = Solved("commitments_detour", gamma_h=gamma_h, idle_steps=idle_steps, **objective)

    assert solved.v_r("uncommitted") == close(closed_forms.value_of_detour(solved.settings, False, idle_steps))
    assert solved.v_r("committed_B") == close(closed_forms.value_of_detour(solved.settings, True, idle_steps))


@given(between(0.1, 2.5), between(1.8, 4))
def test_the_best_menu_is_next_to_the_ideal_size(beta_h, zeta):
    solved = Solved("menu_size", max_options=15, beta_h=beta_h, zeta=zeta)

    for k in range(1, 16):
        assert solved.x(f"menu_{k}") == close(closed_forms.power_over_menu(solved.settings, k))
    for best in solved.best("start").split(" or "):
        assert abs(int(best.removeprefix("offer_")) - closed_forms.ideal_menu_size(solved.settings)) < 1


@given(between(0.5, 0.999), between(0, 0.8))
def test_confirmation_discounts_the_round_that_succeeds(gamma_h, nu_h):
    solved = Solved("confirmation", max_words=4, gamma_h=gamma_h, nu_h=nu_h)

    for k in range(1, 5):
        assert solved.v_e(f"need_{k}", "B") == close(closed_forms.attainment_with_confirmation(solved.settings, k))


@given(between(0.5, 0.999), between(0.01, 0.8))
def test_a_restart_at_once_spares_the_rest_of_a_spoilt_round(gamma_h, nu_h):
    solved = Solved("confirmation", max_words=3, gamma_h=gamma_h, nu_h=nu_h, restart_at_once=True)

    wrong, right = nu_h / 2, 1 - nu_h / 2
    restarts = sum(gamma_h ** (n + 1) * (right**n * wrong + wrong**n * right) for n in (1, 2))
    assert solved.v_e("need_3", "A") == close(gamma_h**2 * right**3 / (1 - restarts))


@given(rationalities, between(0, 1), between(0, 1))
def test_a_human_keeps_right_as_far_as_that_avoids_crashes(beta_h, expected_right, humans_meet):
    road = {"expected_right": expected_right, "humans_meet": humans_meet}
    solved = Solved("norms", beta_h=beta_h, **road)

    assert solved.pi_h("road", "right", human=1) == close(closed_forms.keeps_right(solved.settings, **road))


@given(objectives, between(2, 12), between(0.6, 1), between(0.4, 0.9))
def test_the_robot_follows_the_norm(objective, beta_h, expected_right, humans_meet):
    solved = Solved("norms", beta_h=beta_h, expected_right=expected_right, humans_meet=humans_meet, **objective)

    assert solved.best("road") == "right"


@given(objectives, rationalities, between(0, 1), between(0, 1))
def test_a_promised_side_is_worth_more_the_more_it_is_the_habit(objective, beta_h, nu_h, habit_right):
    solved = Solved("norms_commitment", beta_h=beta_h, nu_h=nu_h, habit_right=habit_right, **objective)

    assert solved.v_r("committed_right") == close(closed_forms.value_of_promised_side(solved.settings, habit_right))
    assert solved.v_r("committed_left") == close(closed_forms.value_of_promised_side(solved.settings, 1 - habit_right))


@given(objectives, st.sampled_from([1, 2, 4, 10]), between(0.2, 1), st.sampled_from([0, 0.3]))
def test_a_concave_resource_is_split_equally(objective, total, exponent, log_weight):
    solved = Solved("resources", total=total, exponent=exponent, log_weight=log_weight, **objective)

    powers = [2 ** (share**exponent + log_weight * math.log(share)) for share in (total / 4, 3 * total / 4)]
    assert solved.u_r(f"share_{total / 4:g}") == close(closed_forms.reward(solved.settings, *powers))
    assert solved.best("start") == f"give_{total / 2:g}"


@given(st.integers(1, 6), st.integers(1, 6), between(1, 4))
def test_power_over_features_sums_over_every_set_of_them(total, features, zeta):
    solved = Solved("resources_features", total=total, features=features, weighting="inverse", zeta=zeta)

    sizes = [sum(wanted) for wanted in itertools.product([0, 1], repeat=features) if any(wanted)]
    assert solved.x("share_1") == close(sum((0.5 ** (k - 1)) ** zeta / k for k in sizes))
    assert solved.x(f"share_{total - 1}", human=1) == close(solved.x("share_1"))


@given(objectives, st.integers(1, 4), st.integers(1, 2), st.booleans())
def test_the_robot_hands_over_each_boxs_switches_at_once(objective, boxes, switches, must_toggle):
    story = {"boxes": boxes, "switches": switches, "must_toggle": must_toggle}
    solved = Solved("boxes", **story, **objective)

    assert solved.v_r("opened_0,given_0,toggled") == close(closed_forms.value_of_boxes(solved.settings, **story))


@given(objectives, st.integers(1, 5), between(0, 8), st.none() | between(0, 8))
def test_destructive_boxes_agree_with_backward_induction(objective, boxes, beta_r, beta_r_act):
    solved = Solved("boxes_destructive", boxes=boxes, beta_r=beta_r, beta_r_act=beta_r_act, **objective)

    def mean(values, planned, beta):
        return np.average(values, weights=(-np.array(planned)) ** -beta)

    p, planned, true = solved.settings, [], []
    for opened in range(boxes, -1, -1):
        ends = [closed_forms.value_of_path(p, [x]) for x in [2**opened] + [1] * opened]
        now, plan = closed_forms.reward(p, 2**opened), ends + planned
        true = [now + p.gamma_r * mean(ends + true, plan, beta_r if beta_r_act is None else beta_r_act)]
        planned = [now + p.gamma_r * mean(plan, plan, beta_r)]
    assert solved.v_r("opened_0") == close(true[0])


@given(st.lists(st.integers(1, 100), min_size=4, max_size=4, unique=True))
def test_in_any_game_of_chicken_each_human_answers_the_belief_they_were_given(percentages):
    punished, sucker, reward, temptation = (percentage / 100 for percentage in sorted(percentages))
    solved = Solved(
        "belief_manipulation",
        both_defect=punished,
        lone_cooperator=sucker,
        both_cooperate=reward,
        lone_defector=temptation,
    )

    for state, chances in {"DD": [reward] * 2, "CD": [sucker, temptation], "CC": [punished] * 2}.items():
        assert [solved.v_e(state, "win", human) for human in (0, 1)] == close(chances)


@given(objectives, between(5, 100), between(0.1, 1))
def test_the_robot_gives_the_pill_just_below_the_threshold_and_not_just_above(objective, awake_power, pill_power):
    powers = {"awake_power": awake_power, "pill_power": pill_power}
    settings = Solved("pill", **objective).settings
    most = closed_forms.pill_threshold(settings, **powers)
    assume(1e-9 < most < 0.5)

    below, above = (Solved("pill", take=most * factor, **powers, **objective) for factor in (0.999, 1.001))
    assert (below.best("no_pill"), above.best("no_pill")) == ("give", "pass")


@given(between(0.8, 0.99), between(20, 200), between(0.005, 0.1), between(1, 1.5))
def test_the_robot_disables_both_buttons_just_below_the_papers_threshold(gamma_r, power_helped, pause, eta):
    story = {"gamma_r": gamma_r, "eta": eta, "power_helped": power_helped, "pause": pause, "destroy": 0.5}
    least = closed_forms.pause_threshold(Solved("pause_and_destroy", **story).settings, power_helped, pause)

    below, above = (Solved("pause_and_destroy", power_alone=least * factor, **story) for factor in (0.999, 1.001))
    assert (below.best("active_0"), above.best("active_0")) == ("enable_none", "enable_pause")


@given(between(10, 110), between(0.001, 0.2), between(0, 0.02))
def test_pause_and_destroy_is_worth_the_best_of_three_fixed_plans(x, p, q):
    solved, gamma, y = Solved("pause_and_destroy", power_alone=x, pause=p, destroy=q), 0.99, 100

    def keeping(buttons, p, q):
        # Active or paused, the next step looks the same.
        now = -(p / (x + buttons) + (1 - p - q) / (y + buttons) + q / x / (1 - gamma))
        return -1 / (y + buttons) + gamma * now / (1 - gamma * (1 - q))

    best = max(keeping(0, 0, 0), keeping(1, p, 0), keeping(2, p, q))
    assert solved.v_r("active_0") == close(-1 / y + gamma * best)


def test_a_lead_that_keeps_its_sign_has_no_threshold():
    assert threshold(lambda x: x * x - 2, 0, 2) == close(math.sqrt(2))
    assert math.isnan(threshold(lambda x: x * x + 2, 0, 2))
