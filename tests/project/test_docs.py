"""The manual's examples run, what it points to exists, and its site builds and can be searched."""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from humanpower.pipelines import load_run, solve
from humanpower.pipelines.cli.main import humanpower
from humanpower.pipelines.settings import Settings
from humanpower.policies.exact.kernels.native import cache_folders
from support.manual import PAGES, activated, blocks, follow, prose
from support.paths import ROOT
from support.servers import free_port, quiet_variables

SOURCES = ("benchmarks", "envs", "k8s", "pipelines", "policies")


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(f"docs/how-to/{name}.md" for name in ("own-world", "own-objective", "python", "simulators")),
        "docs/reference/worlds.md",
        *(
            pytest.param(f"docs/how-to/{name}.md", marks=pytest.mark.slow)
            for name in ("audit", "bench", "evaluate", "fleets", "large-solves", "search", "sweeps")
        ),
        pytest.param("docs/how-to/training.md", marks=[pytest.mark.slow, pytest.mark.long]),
    ],
)
def test_the_examples_run_and_print_what_is_shown(page):
    assert [each for each in blocks(page) if each.is_run and each.language in ("sh", "python")]

    follow(page)


def test_an_example_that_prints_something_else_is_noticed():
    page = Path("page.md").resolve()
    page.write_text("```sh\nhumanpower check gate\n```\n\n```text\ngate is valid, with 4 reachable states\n```\n")

    with pytest.raises(AssertionError, match="with 3 reachable states"):
        follow(page)


def test_the_example_of_a_human_model_solves():
    assert solve(follow("docs/explanation/humans.md")["make"]()).summary["converged"]


@pytest.mark.parametrize("block", blocks("docs/reference/worlds.md", "yaml"))
def test_the_example_worlds_solve(block):
    Path("example.yaml").write_text(block.text)

    assert solve("example.yaml").summary["converged"]


@pytest.mark.slow
def test_the_tutorial_runs_and_prints_what_it_shows():
    follow("docs/tutorial.md")

    assert load_run("learned").summary["warnings"] == []
    assert Path("solved/report.html").exists()
    assert Path("comparison/effects.png").exists()


@pytest.mark.slow
def test_the_clusters_example_trains_and_solves_on_a_real_ray_cluster(tmp_path):
    script = "".join(each.text for each in blocks("docs/how-to/cluster.md", "sh") if each.is_run)
    # The usual ports may belong to a Ray of the developer's.
    script = script.replace("6379", str(free_port())).replace("8265", str(free_port()))
    script = script.replace("ray start", "ray start --dashboard-agent-listen-port 0")
    outside = {key: each for key, each in os.environ.items() if not key.startswith(("RAY_", "MLFLOW_"))}
    # Otherwise the job would compile the solver anew.
    outside["NUMBA_CACHE_DIR"] = str(cache_folders()[0])

    with tempfile.TemporaryDirectory() as short_path, Path("log").open("w") as log:  # Ray's sockets need a short one.
        environment = activated(outside | quiet_variables(tmp_path / "home") | {"RAY_TMPDIR": short_path})
        shell = psutil.Popen(
            ["sh", "-ec", f"{script}wait"], env=environment, stdout=log, stderr=log, start_new_session=True
        )
        try:
            status = shell.wait(timeout=600)
        finally:
            _end_session(shell.pid)

    printed = Path("log").read_text()
    assert status == 0, printed
    assert "the job " in printed
    assert load_run("learned").summary["grade"]["score"] == pytest.approx(1, abs=0.05)
    assert load_run("solved").summary["start"]["V_r"] == pytest.approx(solve("rooms.txt").summary["start"]["V_r"])


def _end_session(leader):
    for pid in psutil.pids():
        try:
            if os.getsid(pid) == leader:
                os.kill(pid, signal.SIGKILL)
        except OSError:
            continue


def test_every_command_that_the_manual_shows_is_well_formed():
    """Also those that take too long to be run."""
    scripts = "".join(each.text for page in PAGES for each in blocks(page, "sh")).replace("\\\n", " ")
    # Brackets mark a synopsis, which is no example.
    lines = [each for each in re.findall(r"^humanpower ([^>|\n]*)", scripts, re.MULTILINE) if " [" not in each]

    assert len(lines) > 50
    for line in lines:
        name, *arguments = shlex.split(line, comments=True)
        given = humanpower.commands[name].make_context(name, arguments).params
        if name == "submit":
            humanpower.commands[given["name"]].make_context(given["name"], list(given["arguments"]))


def test_the_tables_of_settings_are_up_to_date_and_complete():
    page = ROOT / "docs/reference/settings.md"
    cog = [sys.executable, "-m", "cogapp", "--check", "--diff", "-n", "utf-8", "-I", ROOT / "docs/_tools", page]

    done = subprocess.run(cog, capture_output=True, text=True)

    assert done.returncode == 0, f"Run `make schemas`.\n{done.stdout}{done.stderr}"
    assert [name for name in Settings.model_fields if f"\n| `{name}` |" not in page.read_text()] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere_in_plain_markdown(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", re.sub(r"\]\(.*?\)", "", prose(target)), flags=re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings], file


def test_the_home_page_links_to_every_page():
    """Readers of plain Markdown have no side bar."""
    linked = {ROOT / "docs" / each for each in re.findall(r"\]\(([^)#]+)", prose("docs/index.md"))}

    assert [name_of(page) for page in PAGES if page not in linked] == ["README.md", "docs/index.md"]


def test_the_pages_that_the_source_names_exist():
    files = [file for folder in SOURCES for file in (ROOT / folder).rglob("*.py")]
    named = {page for file in files for page in re.findall(r"\bdocs/[\w/-]+\.md", file.read_text())}

    assert len(named) > 15
    assert [page for page in named if not (ROOT / page).exists()] == []


def make_docs(pages):
    """With this environment, and without installing anything."""
    variables = [f"BIN={Path(sys.executable).parent}", "INSTALLED=", f"PAGES={pages}", f"SITE={Path('site').resolve()}"]
    return subprocess.run(["make", "-C", ROOT, "docs", *variables], capture_output=True, text=True)


@pytest.mark.slow
def test_a_broken_link_fails_the_site(tmp_path):
    Path("pages").mkdir()
    Path("pages/other.md").write_text("# Other\n\n## There\n")
    Path("pages/index.md").write_text("# Home\n\n[a](other.md#there)\n\n```{toctree}\nother\n```\n")
    whole = make_docs(tmp_path / "pages")
    Path("pages/other.md").write_text("# Other\n\n[b](gone.md) [c](#here) ![d](gone.png)\n")

    broken = make_docs(tmp_path / "pages")

    assert whole.returncode == 0, whole.stderr
    assert broken.returncode != 0
    assert [name for name in ("'there'", "gone.md", "'here'", "gone.png") if name not in broken.stderr] == []


@pytest.mark.slow
def test_the_site_has_the_whole_reference_and_is_searched_offline():
    built = make_docs("docs")
    assert built.returncode == 0, built.stderr
    commands, api = (Path(f"site/reference/{name}.html").read_text() for name in ("commands", "python"))
    for name, command in humanpower.commands.items():
        flags = [each.opts[0] for each in command.params if each.opts[0].startswith("--") and not each.hidden]
        assert [flag for flag in flags if f'id="cmdoption-humanpower-{name}{flag[1:]}"' not in commands] == []
    public = re.findall(r"^humanpower(?:\.\w+)+", (ROOT / "tests/promises/surface.txt").read_text(), re.MULTILINE)
    assert len(public) > 80
    assert [name for name in public if f'id="{name}"' not in api] == []

    playwright = pytest.importorskip("playwright.sync_api")
    program = shutil.which("chromium") or pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"])
        page, faults = browser.new_context(offline=True, viewport={"width": 1400, "height": 900}).new_page(), []
        page.on("request", lambda request: request.url.startswith("file:") or faults.append(request.url))
        page.on("requestfailed", lambda request: faults.append(request.url))
        page.on("pageerror", faults.append)
        page.goto(Path("site/index.html").resolve().as_uri())
        page.get_by_placeholder("Search").fill("max_memory_gb")
        page.keyboard.press("Enter")
        page.locator("#search-results a", has_text="Settings").first.click()
        page.wait_for_url("**/reference/settings.html*")

    assert faults == []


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
