"""Watching, opening and playing states in Chromium."""

import re

import pytest

from humanpower.pipelines import explain, load_run, solve
from humanpower.pipelines.studies.report import splits
from support.commands import humanpower
from support.report_pages import OUT_OF_SIGHT, WINDOWS, open_state, page_of, press, state_shown
from support.variant_worlds import choice, power, saved, table
from support.worlds import write

DOORS = """
from collections import namedtuple
from humanpower.envs import PlainWorld

House = namedtuple("House", "side_that_ann_is_on the_robot_has_had_a_look the_door_has_been_opened")

def make(hidden: bool = False):
    def transition(state, chosen):
        is_open = state[2] or chosen["robot"] == state[0]
        return House(state[0], state[1] or chosen["robot"] == "look", is_open)

    return PlainWorld(
        actions={"robot": ["look", "left", "right"], "ann": ["wait"]},
        start={House("left", False, False): 0.25, House("right", False, False): 0.75},
        transition=transition,
        goals=lambda state, human: {"alive": True, "free": state[2]},
        observe=(lambda state, agent: state if state[1] or agent == "ann" else state[1:]) if hidden else None,
    )
"""


def numbers(page, selector):
    return [float(text.replace("−", "-")) for text in page.locator(selector).all_text_contents()]


def stored(world, **settings):
    """A world that is written in Python comes back as a table."""
    return load_run(solve(world, out="run", pictures=False, **settings).folder)


@pytest.mark.parametrize("world", ["key_door", "pause_and_destroy", "wide.txt"])
def test_the_scene_and_its_numbers_are_in_sight_together(visit, monkeypatch, world):
    monkeypatch.setattr(splits, "MOST_WORK", 1)
    write("wide.txt", "R#H...............\n")
    page = visit(page_of(solve(world)))

    for width, height in WINDOWS:
        page.set_viewport_size({"width": width, "height": height})
        page.reload()
        for control in ("#outcomes .watch", "#play-mode"):
            page.evaluate("scrollTo(0, 0)")
            page.locator(control).first.click()
            assert page.evaluate(OUT_OF_SIGHT) == []


def test_any_state_is_explained_as_the_command_explains_it(visit):
    run = solve("bystander")
    page = visit(page_of(run))

    open_state(page, "robot=r1c2 rocks=r1c3")
    page.locator("#split").get_by_role("button", name="east").click()

    result = explain(run, state=state_shown(page), action="west", against="east")
    assert "robot=r1c2" in state_shown(page)
    assert page.text_content("#split p") == f"west beats east by {result['difference']:.3g} in Qr."
    assert numbers(page, "#split .whose .number") == pytest.approx(
        [h["part"] for h in result["humans"].values()], rel=0.006
    )
    assert page.locator("#split .whose td:first-child").all_text_contents() == ["h1 loses", "h2 gains"]
    assert numbers(page, "#policy td:last-child") == pytest.approx(
        [a["value"] for a in result["actions"].values()], rel=1e-3
    )
    assert page.evaluate("data.states.every(state => state.splits || new Set(state.run.q).size === 1)")
    open_state(page, "nowhere")
    assert "holds no state" in page.text_content("#message")


def test_a_state_that_there_was_no_time_for_gives_a_command_that_works(untrained, visit):
    run = untrained("key_door", grade_max_states=1, gamma_r=0.5, gamma_h=0.5)
    page = visit(page_of(run))

    page.evaluate("seek(60)")

    name = re.fullmatch(r"humanpower explain RUN --state '(.*)'", page.text_content("#split code"))[1]
    assert name == state_shown(page)
    assert "“humanpower explain”" in page.text_content("#left-out")
    far = "robot=r3c5 h1=r1c5 held=r1c2 open=r3c2"
    assert humanpower("explain", run.folder, "--state", far, "--json").json["state"] == far


def test_arrows_have_actions_and_chances_and_cross_no_box(visit):
    page = visit(page_of(solve("pause_and_destroy")))

    page.locator(".every-state button", has_text="active_2").click()

    branch = page.locator(".branch", has_text="enable_pause")
    assert branch.locator(".action").text_content() == "enable_pause 100%"
    assert branch.locator(".arrow").all_text_contents() == ["98%", "1.0%", "1.0%"]
    assert branch.locator(".node > span").all_text_contents() == ["active_1", "paused_2", "destroyed"]
    assert page.evaluate("""() => {
        const boxes = kind => [...document.querySelectorAll(kind)].map(each => each.getBoundingClientRect());
        const apart = (a, b) => a.right <= b.left + 0.5 || b.right <= a.left || a.bottom <= b.top || b.bottom <= a.top;
        return boxes(".arrow").every(arrow => boxes(".node, .action, .present").every(box => apart(arrow, box)));
    }""")
    sizes = "all => all.map(each => parseFloat(getComputedStyle(each).fontSize))"
    assert min(page.eval_on_selector_all("#player *", sizes)) >= 12
    assert "takes its first allowed action" in page.text_content("#gains")


def test_an_arrow_names_the_humans_action_that_it_needs(visit):
    page = visit(page_of(solve("commitments")))

    open_state(page, "committed_AB")

    assert [text.split(" ", 1)[1] for text in page.locator(".arrow").all_text_contents()] == [
        f"human: {action}" for action in ("press_1", "press_2", "pass")
    ]
    assert "rises" not in page.text_content("main")


def test_each_agent_is_shown_with_what_it_sees_and_remembers(visit):
    page = visit(page_of(solve("look_first")))

    open_state(page, "night [wait, wait] left")
    robot, ann = page.locator(".mind").all_text_contents()
    assert state_shown(page) == "left"
    assert "sees “two doors”cannot tell “left” from “right”" in robot
    assert "sees “left”knows the state" in ann
    page.locator(".node", has_text="seen_left").click()
    assert page.locator(".mind").first.locator("li").all_text_contents() == [
        "saw “night”, did “wait”",
        "saw “two doors”, did “look”",
    ]
    assert "[wait" not in page.inner_text("main")


def test_on_a_grid_an_agent_sees_only_what_is_near(visit):
    page = visit(page_of(solve(write("fog.yaml", "map: RkD.H\nview: {robot: 1}\nhorizon: 1\n"))))

    robot, human = page.locator(".mind b + b").all_text_contents()

    assert (robot, human) == ("“robot at r0c0, key at r0c1 there”", "“everything”")
    assert page.locator("#scene .sight").count() == 1


def test_a_stored_plain_world_shows_what_its_agents_know(visit):
    page = visit(page_of(stored(f"{write('doors.py', DOORS)}:make", hidden=True, horizon=2)))

    robot = page.locator(".mind").first.text_content()

    assert "sees “the_robot_has_had_a_look=False the_door_has_been_opened=False”" in robot
    assert "cannot tell “side_that_ann_is_on=left” from “side_that_ann_is_on=right”" in robot


def test_a_plain_world_has_whole_names_and_games_begin_at_any_start(visit):
    page = visit(page_of(stored(f"{write('doors.py', DOORS)}:make")))

    assert page.text_content(".present > span").strip() == state_shown(page)
    assert "the_door_has_been_opened=True " in page.locator(".node > span").all_text_contents()
    assert "2 possible starts" in page.text_content("header")
    press(page, "Play it yourself")
    for chance, side in ((0.2, "left"), (0.3, "right")):
        page.evaluate(f"() => {{ Math.random = () => {chance}; }}")
        page.keyboard.press("r")
        assert f"is_on={side}" in state_shown(page)


def test_a_robot_that_is_off_or_defunct_looks_it_and_is_said_to_do_nothing(visit):
    page = visit(page_of(solve(write("off.txt", "HS#.\n###R\n"), defunct_rate=0.1)))
    looks = {page.inner_html("#scene .robot")}

    for words, condition in (("status=off mode=ok", "switched off"), ("status=on mode=defunct", "defunct")):
        open_state(page, f"h1=r0c1 {words}" if "off" in words else words)
        looks.add(page.inner_html("#scene .robot"))
        press(page, "Play from here")
        page.check("#draw")
        page.locator("#keys button").first.click()
        assert f"robot: {condition} ·" in page.text_content("#message")
        assert page.locator("#policy .track").count() == 0
        assert condition in page.text_content("#symbols")
    assert len(looks) == 3


def test_bars_keep_one_scale_and_an_opened_state_can_be_run_and_played(untrained, visit):
    exact, page = solve("gate").values(), visit(page_of(untrained("gate")))

    page.locator("#worst-pi button").last.click()

    name = state_shown(page)
    widths = "all => all.map(bar => bar.offsetWidth / bar.parentElement.offsetWidth)"
    assert page.eval_on_selector_all("#policy .track i", widths) == pytest.approx(
        numbers(page, "#policy td:nth-child(3)"), abs=0.02
    )
    assert page.text_content("#policy .axis") == "0½1"
    assert numbers(page, "#policy td:nth-child(4)") == pytest.approx(list(exact[name]["pi_r"].values()), abs=5.1e-4)
    open_state(page, "outside")
    press(page, "Run")
    page.locator("#clock", has_text="1 / 60").wait_for()
    open_state(page, "outside")
    press(page, "Play it yourself")
    assert state_shown(page) == "outside"
    page.keyboard.press("2")
    assert state_shown(page) == "ajar"


def test_a_game_outlasts_other_controls_and_ends_at_the_horizon(visit):
    page = visit(page_of(solve(write("hall.txt", "H...#R\n"), horizon=3)))

    press(page, "Play it yourself")
    for key in ("ArrowRight", "Space"):
        page.keyboard.press(key)
    page.press("#draw", "Space")
    assert page.is_checked("#draw")
    assert state_shown(page).endswith("h1=r0c1 left=1")
    page.press("#undo", "Space")
    assert state_shown(page).endswith("h1=r0c1 left=2")
    for title in ("Play it yourself", "Likeliest steps", "Play it yourself"):
        press(page, title)
    assert state_shown(page).endswith("h1=r0c1 left=2")
    for _ in range(4):
        page.keyboard.press("ArrowLeft")
    assert "horizon is reached" in page.text_content("#message")
    page.keyboard.press("Backspace")
    assert state_shown(page).endswith("left=1")


def test_every_action_has_a_key(visit):
    ends = {f"a{number}": f"s{number}" for number in range(62)}
    states = {"start": choice("ann", **ends) | power(1)} | {end: power(1) for end in ends.values()}
    page = visit(page_of(solve(saved(table(states, ann=ends)))))
    press(page, "Play it yourself")

    keys = page.locator("#keys kbd").all_text_contents()
    for number in (9, 10, 27, 59):
        page.keyboard.press(keys[number])
        assert state_shown(page) == f"s{number}"
        page.keyboard.press("Backspace")
    for key in ("ArrowLeft", "Enter"):
        page.keyboard.press(key)
    assert state_shown(page) == "s61"


def test_a_board_has_labels_a_key_and_a_ring_for_each_human(visit):
    world = write("pair.yaml", "map: |\n  #####\n  #H.H#\n  #Rk!#\ncell_goals: {h1: r1c2, h2: r1c2}\neps_x: 0.1\n")
    page = visit(page_of(solve(world)))

    assert page.locator("#scene .edge-label").all_text_contents() == ["c1", "c2", "c3", "r1", "r2"]
    assert {"Rrobot", "key", "hazard, which nobody leaves"} <= set(page.locator("#symbols > span").all_text_contents())
    arcs = "all => all.map(arc => ['stroke-dasharray', 'stroke-dashoffset'].map(key => arc.getAttribute(key)))"
    assert page.eval_on_selector_all("#scene .ring", arcs) == [["1 1", "0"], ["1 1", "-1"]]


def test_twelve_tied_actions_make_a_whole_and_none_is_called_less_likely(visit):
    targets = dict.fromkeys("abcdefghijkl", dict.fromkeys("xyz", 1 / 3))
    states = {"start": choice("robot", **targets) | power(1), "x": power(1), "y": power(2), "z": power(4)}
    page = visit(page_of(solve(saved(table(states, robot=targets)))))

    assert page.text_content("#scene .action") == "a or 11 others 100%"
    assert page.text_content("#policy").endswith("And 5 other actions, with a chance of 42% in all.")
    page.evaluate("data.story.outcomes.forEach((each, i) => (each.share = [0.336, 0.336, 0.328][i])), showOutcomes()")
    assert "Rounding makes them add up to 101%." in page.text_content("#outcomes")
