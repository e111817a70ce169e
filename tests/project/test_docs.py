"""The manual's examples run, and what it points to exists."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from humanpower.pipelines import solve
from humanpower.pipelines.settings import Settings
from support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), flags=re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(f"docs/how-to/{name}.md" for name in ("fleets", "own-objective", "own-world", "python", "simulators")),
        "docs/explanation/humans.md",
        "docs/reference/worlds.md",
    ],
)
def test_the_python_examples_run(page):
    assert blocks(page, "python")
    for code in blocks(page, "python"):
        names = {}
        exec(code, names)
        if "make" in names:
            assert solve(names["make"]()).summary["converged"]


@pytest.mark.parametrize("text", blocks("docs/reference/worlds.md", "yaml"))
def test_the_example_worlds_solve(text):
    Path("example.yaml").write_text(text)

    assert solve("example.yaml").summary["converged"]


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows():
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    script = "".join(blocks("docs/tutorial.md", "sh"))

    done = subprocess.run(["sh", "-ec", script], env=os.environ | {"PATH": path}, capture_output=True, text=True)

    assert done.returncode == 0, done.stderr
    assert [shown for shown in blocks("docs/tutorial.md", "text") if shown not in done.stdout] == []
    assert Path("solved/report.html").exists()
    assert Path("comparison/effects.png").exists()


def test_every_setting_is_documented():
    page = "".join(
        (ROOT / f"docs/{name}.md").read_text()
        for name in ("reference/settings", "explanation/learners", "how-to/large-worlds", "how-to/cluster")
    )

    assert [name for name in Settings.model_fields if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", re.sub(r"\]\(.*?\)", "", target.read_text()), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_architecture_names_real_files():
    named = re.findall(r"`((?:\w+/)+\w+\.\w+)`", (ROOT / "docs/explanation/architecture.md").read_text())
    assert len(named) > 25
    missing = [name for name in named if not ((ROOT / name).exists() or (ROOT / "pipelines" / name).exists())]
    assert [name for name in missing if "NAME" not in name] == []


def test_the_map_of_the_paper_names_real_functions_and_tests():
    named = re.findall(r"`([\w/]+\.py)(?:::(\w+))?`", (ROOT / "docs/explanation/paper.md").read_text())

    assert len(named) > 50
    for file, name in named:
        assert re.search(rf"(def|class) {name}\b" if name else ".", (ROOT / file).read_text()), (file, name)
