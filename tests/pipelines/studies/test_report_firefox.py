"""The page in Firefox, with real clicks and keys."""

import shutil

import pytest

from humanpower.pipelines import solve
from support.firefox import Firefox
from support.report_pages import OUT_OF_SIGHT, WINDOWS, page_of
from support.worlds import write

ARROW_RIGHT = "\ue014"

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("there is no Firefox on the PATH")
    with Firefox(program, tmp_path_factory.mktemp("firefox")) as browser:
        yield browser


@pytest.mark.parametrize(("world", "words"), [("bystander", "pushes the rock"), ("look_first", "picks “look”")])
def test_an_outcome_can_be_watched_with_its_numbers_in_sight(firefox, world, words):
    page = page_of(solve(world))

    for window in WINDOWS:
        firefox.open(page, *window)
        assert words in firefox.text("h1")
        firefox.click("#outcomes .watch")
        assert firefox.evaluate(OUT_OF_SIGHT) == []
        firefox.press(ARROW_RIGHT)
        assert firefox.text("#message").startswith("Step ")
    assert firefox.faults == []


def test_the_keys_play_and_space_still_works_the_controls(firefox):
    firefox.open(page_of(solve(write("hall.txt", "H..#R\n"))), *WINDOWS[0])

    firefox.click("#play-mode")
    for key in (ARROW_RIGHT, " ", ARROW_RIGHT):
        firefox.press(key)
    assert "h1=r0c2" in firefox.text("#state-name")
    assert firefox.text("#message").startswith("Step 3")
    firefox.click("#undo")
    firefox.press(" ")
    assert firefox.text("#message").startswith("Step 1")
    firefox.click("#draw")
    firefox.press(" ")
    assert firefox.evaluate("document.getElementById('draw').checked") is False
    assert firefox.text("#message").startswith("Step 1")
    assert firefox.faults == []


def test_a_fault_of_a_page_would_be_noticed(firefox):
    firefox.open(write("broken.html", "<script>missing()</script>"), *WINDOWS[0])

    firefox.evaluate("0")

    assert "missing" in firefox.faults.pop()["text"]
