import shutil
from pathlib import Path

import pytest

from humanpower.pipelines import solve
from humanpower.pipelines.api import load_run
from humanpower.pipelines.experiments.experiment import load_experiment
from humanpower.pipelines.runs.run import Run
from humanpower.pipelines.runs.storage import save_run
from humanpower.pipelines.studies.report.story import sampling


@pytest.fixture(scope="session")
def key_door():
    return solve("key_door")


@pytest.fixture
def untrained():
    """Stores a run of networks with random weights, which needs no Ray."""
    import torch

    from humanpower.policies.learned.architecture import Architecture
    from humanpower.policies.learned.lookahead.policy import LookaheadPolicy

    def store(world, summary=None, **settings):
        torch.manual_seed(0)
        experiment, folder = load_experiment(world, settings), Path("learned")
        policy = LookaheadPolicy.untrained(experiment.world, experiment.settings, Architecture(16, 1))
        for weights in policy.networks().parameters():
            torch.nn.init.normal_(weights, std=0.3)
        folder.mkdir()
        save_run(Run("trained", experiment.name, experiment.settings, policy, summary or {}), experiment, None, folder)
        return load_run(folder)

    return store


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        # No name resolves, so the browser's own background services cannot call out either.
        yield driver.chromium.launch(executable_path=program, args=["--host-resolver-rules=MAP * ~NOTFOUND"])


@pytest.fixture
def visit(browser, monkeypatch):
    """Opens a page. Afterwards it must have logged nothing, shown no dialog, and asked for nothing but itself."""
    monkeypatch.setattr(sampling, "MOST_EPISODES", 200)
    context, faults = browser.new_context(offline=True, viewport={"width": 1240, "height": 900}), []

    def open_page(path):
        page, address = context.new_page(), Path(path).resolve().as_uri()
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == address or faults.append(request.url))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert faults == []
