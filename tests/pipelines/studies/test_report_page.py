"""The page in Chromium. `visit` also fails a test on any console message or request."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from humanpower.pipelines import rollout, solve
from humanpower.pipelines.studies.report import moves, scope, splits
from humanpower.pipelines.studies.report.writing import report
from support.report_pages import page_of, press, state_shown
from support.variant_worlds import choice, saved, table
from support.worlds import write

ARROWS = {"stay": "Space", "north": "ArrowUp", "east": "ArrowRight", "south": "ArrowDown", "west": "ArrowLeft"}


@pytest.fixture(autouse=True)
def _few_splits(monkeypatch):
    monkeypatch.setattr(splits, "MOST_WORK", 50_000)


def heat_shown(page):
    pairs = "cells => cells.map(cell => [cell.dataset.goal, Number(cell.dataset.reach)])"
    return dict(page.eval_on_selector_all("#player [data-goal]", pairs))


def test_the_verdict_tells_the_papers_story(key_door, visit, monkeypatch):
    """W at the start is 2.167 bits, 0.889 with a uniform robot, and 0 for a human who is never let out."""
    monkeypatch.setattr(splits, "MOST_WORK", 2_000_000)
    page = visit(page_of(key_door))

    assert page.text_content("h1").endswith("of episodes, the robot takes the key and opens the door. h1 gains.")
    assert page.locator("#gains .start .number").all_text_contents() == ["2.17", "0.89", "0.00"]
    assert all(words in page.text_content("#grade") for words in ("Exact", "−11.25", "−37.58"))
    assert page.is_hidden("#comparison")
    assert page.is_hidden("#left-out")


def test_the_player_shows_each_steps_state_power_and_reach(key_door, visit):
    page, values = visit(page_of(key_door)), key_door.values(full=True)
    press(page, "Likeliest steps")

    for state in rollout(key_door, goal="r3c5", episodes=1, steps=8, most_likely=True)[0]["states"]:
        assert state_shown(page) == state
        assert heat_shown(page) == pytest.approx(values[state]["V_e"]["h1"], abs=5.1e-4)
        assert float(page.text_content("#power .legend b")) == pytest.approx(values[state]["W"]["h1"], abs=0.006)
        page.keyboard.press("ArrowRight")
    page.locator("#outcomes .watch").first.click()
    page.locator("#clock", has_text="2 /").wait_for()


def test_the_reader_plays_by_the_worlds_rules_and_the_robot_responds(key_door, visit):
    page, world = visit(page_of(key_door)), key_door.world
    press(page, "Play it yourself")

    states = [world.start[None]]
    for action in ["west", *["stay"] * 7, "west", "west", "south", "north", "east"]:
        robot = key_door.policy.pi_r(states[-1]).round(9).argmax()
        states.append(world.step(states[-1], np.array([[robot, world.actions[1].index(action)]])).states)
        page.keyboard.press(ARROWS[action])
        assert state_shown(page) == world.state_names(states[-1])[0]
    assert any("h1=r4c1" in name for name in world.state_names(np.concatenate(states)))
    page.keyboard.press("Backspace")
    assert state_shown(page) == world.state_names(states[-2])[0]
    page.keyboard.press("r")
    assert state_shown(page) == world.state_names(states[0])[0]


def test_in_play_the_robot_and_chance_are_drawn_as_the_model_says(visit):
    run = solve("gate")
    page = visit(page_of(run))
    press(page, "Play it yourself")
    page.keyboard.press("2")
    assert "“walk” is not allowed" in page.text_content("#message")

    opened = page.evaluate("""() => {
        let count = 0;
        Math.random = () => (++count * Math.SQRT2 + (count * count * Math.PI) / 7) % 1;
        const steps = Array.from({length: 20000}, () => playStep(data.states[0], data.humans[0], 0, true));
        return steps.filter(step => data.states[step.next].name === "ajar").length / steps.length;
    }""")

    assert opened == pytest.approx(0.9 * run.summary["start"]["pi_r"]["open"], abs=0.015)


def test_either_of_two_humans_can_be_watched_and_played(visit):
    run = solve(write("two.txt", "H.#R#.\n####.H\n"))
    page, start = visit(page_of(run)), next(iter(run.values(full=True).values()))

    press(page, "h2")
    assert heat_shown(page) == pytest.approx(start["V_e"]["h2"], abs=5.1e-4)
    press(page, "Play it yourself")
    for key, cell in (("ArrowUp", "r0c5"), ("ArrowDown", "r1c5"), ("ArrowLeft", "r1c4")):
        page.keyboard.press(key)
        assert f"h2={cell}" in state_shown(page)


def test_learned_stands_beside_exact_with_the_worst_states(key_door, untrained, visit):
    run = untrained("key_door")
    page, exact, learned = visit(page_of(run)), key_door.values(full=True), run.values(full=True)
    gaps = {
        "pi": lambda state: sum(abs(p - learned[state]["pi_r"][a]) for a, p in exact[state]["pi_r"].items()),
        "w": lambda state: abs(exact[state]["W"]["h1"] - learned[state]["W"]["h1"]),
    }

    assert "Do not rely on this policy" in page.text_content("#warnings")
    assert "✗" in page.text_content("#grade")
    for kind, gap in gaps.items():
        page.locator(f"#worst-{kind} button").first.click()
        assert gap(state_shown(page)) == pytest.approx(max(map(gap, exact)), rel=1e-5)
    for side, values in (("learned", learned), ("exact", exact)):
        press(page, side)
        assert heat_shown(page) == pytest.approx(values[state_shown(page)]["V_e"]["h1"], abs=5.1e-4)


def test_a_large_world_gets_a_bounded_page_that_says_what_it_leaves_out(visit, monkeypatch):
    run = solve(write("hall.txt", "H......\nR#####H\n"))
    whole = report(run, "whole.html")
    monkeypatch.setattr(moves, "MOST_NUMBERS", 1_000)
    monkeypatch.setattr(moves, "_FEWEST_STATES_TO_PLAY", 3)
    monkeypatch.setattr(scope, "MOST_GOALS", 4)

    result = report(run, "page.html")

    page = visit(result["page"])
    left_out = page.text_content("#left-out")
    assert result["states"] < whole["states"] == run.summary["states"]
    assert f"All but {result['states']} of the {whole['states']} reachable states" in left_out
    assert "1 of 2 humans" in left_out
    assert "5 goals of h1" in left_out
    assert len(heat_shown(page)) == 4
    press(page, "Play it yourself")
    for key in ["ArrowRight"] * 6 + ["Space"] * 6:
        page.keyboard.press(key)
    assert "h1=r0c0" not in state_shown(page)
    assert page.evaluate("""() => data.states.some((state, number) => {
        const action = state.moves[state.likeliest].indexOf(-1);
        if (action < 0) return false;
        newGame(number);
        move(action);
        return view.step === 0 && byId("message").textContent.includes("leaves out");
    })""")


def test_a_run_without_an_exact_solution_says_so_and_is_simulated(untrained, visit):
    run = untrained("gate", grade_max_states=1, gamma_r=0.5, gamma_h=0.5)

    page = visit(page_of(run))

    assert "Not graded" in page.text_content("#grade")
    assert "95% intervals" in page.text_content("#gains")
    assert page.is_hidden("#comparison")


def test_a_partially_observed_run_without_an_exact_solution_still_shows_the_agents_minds(untrained, visit):
    page = visit(page_of(untrained("look_first", grade_max_states=1)))

    page.keyboard.press("ArrowRight")

    assert "robot sees “two doors”" in page.text_content("#minds")
    assert "the gain is unknown" in page.text_content("#gains")


def test_hostile_names_stay_text(untrained, visit):
    names = [
        "</script><script>alert(1)</script>",
        "<img src=x onerror=alert(2)>",
        '"><svg onload=alert(3)>',
        "<!--<script>$data ${script}",
        "__proto__",
    ]
    state, human, action, goal, other = names
    rules = [{"when": {"robot": action}, "to": {other: 1}}]
    world = {"humans": [human], "actions": {"robot": ["wait", action], human: [action, other]}, "start": state}
    world |= {"states": {state: {"transitions": rules}, other: {}}}
    world |= {"goals": {human: {goal: [other], other: [state, other]}}}

    page = visit(page_of(untrained(saved(world, "<img src=y>"))))

    assert state_shown(page) == state
    assert list(heat_shown(page)) == [goal, other]
    assert page.title().startswith("<img src=y>")
    assert action in page.text_content("#policy")
    press(page, "Play it yourself")
    page.keyboard.press("1")
    assert f"{human}: {action}" in page.text_content("#message")
    assert (page.locator("script").count(), page.locator("img, [onload], [onerror]").count()) == (2, 0)


@pytest.mark.parametrize(
    ("world", "settings", "words"),
    [
        ("look_first", {}, "the robot picks “look”"),
        ("pause_and_destroy", {}, "has no goals"),
        ("independence", {}, "mode=ok"),
        ("off_switch", {}, "disables the switch"),
        ("objects.txt", {"horizon": 2, "eps_x": 0.1}, "left=2"),
        ("disempower_freeze", {"horizon": 1}, "the benchmark’s target"),
        ("gate", {"rho": 2}, "cannot follow rho=2"),
        ("ruin.json", {"eps_x": 0.1}, "spared having no power at all"),
    ],
)
def test_every_kind_of_world_can_be_watched_and_played(visit, world, settings, words):
    write("objects.txt", "Ro.O.\na~!PA\nH....\n")
    states = {"start": choice("robot", wait={"ruin": 1}, help={"home": 1}), "ruin": {}, "home": {}}
    saved(table(states, robot=("wait", "help"), goals={"home": ["home"]}), "ruin")
    page = visit(page_of(solve(world, **settings)))

    assert words in page.text_content("main")
    for button in page.locator("#takes button").all():
        button.click()
        page.keyboard.press("ArrowRight")
    press(page, "Play it yourself")
    page.locator("#keys button[aria-disabled=false]").last.click()
    assert page.text_content("#message").startswith("Step 1")
    assert not any(word in page.inner_html("main") for word in ("NaN", "undefined", "null"))


def test_the_tables_in_the_page_are_the_worlds_own():
    """Every joint action in every state, with two humans and a slippery floor."""
    run = solve(write("ice.txt", "H~R\n#H#\n"))
    text = Path(page_of(run)).read_text(encoding="utf-8")
    states = json.loads(text.partition('type="application/json">')[2].partition("</script>")[0])["states"]
    world, joints = run.world, np.indices((5, 5, 5)).reshape(3, -1).T

    for state in states:
        outcomes = world.step(np.tile(state["row"], (len(joints), 1)), joints)
        names = world.state_names(outcomes.states)
        for (robot, one, two), first, count in zip(joints, outcomes.firsts, outcomes.counts, strict=True):
            expected = dict.fromkeys(names[first : first + count], 0.0)
            for outcome in range(first, first + count):
                expected[names[outcome]] += outcomes.probs[outcome]
            entry = state["moves"][robot][5 * one + two]
            found = {states[to]["name"]: p for to, p in (entry if isinstance(entry, list) else [(entry, 1)])}
            assert found.keys() == expected.keys()
            assert all(math.isclose(found[name], expected[name], rel_tol=1e-3) for name in found)
