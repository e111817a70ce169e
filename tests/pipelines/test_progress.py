"""Progress in a log."""

from humanpower.pipelines.support import progress


def test_a_log_says_how_long_the_stage_has_left(monkeypatch, capsys):
    monkeypatch.setattr(progress.time, "monotonic", lambda: now)
    now = 0.0
    with progress.shown_progress(True) as report:
        for now, stage, done in ((5.0, "one", 0.5), (20.0, "two", 0.0), (50.0, "two", 0.25)):  # noqa: B007
            report(stage, done)

    assert capsys.readouterr().err.splitlines() == ["two: 0%, 20 s", "two: 25%, 50 s, about 90 s left in this stage"]
