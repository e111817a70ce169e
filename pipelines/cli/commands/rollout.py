"""`humanpower rollout`."""

import itertools
from pathlib import Path
from typing import Any

import click

from ...api import load_run
from ...calls import on_runs
from .. import options
from ..terminal import say


@click.command()
@options.run_argument
@click.option(
    "--goal",
    multiple=True,
    metavar="[HUMAN=]GOAL",
    help="Give this goal to one human, or to all who have it; repeatable. Anyone else draws one for each episode.",
)
@click.option("--episodes", type=int, default=10, show_default=True, help="How many to play.")
@click.option("--steps", type=int, default=50, show_default=True, help="The length of each episode.")
@options.seed_option
@click.option("--most-likely", is_flag=True, help="Take the likeliest action and outcome at every step.")
@click.option(
    "--out",
    metavar="FILE.json",
    type=click.Path(path_type=Path),
    help="Where to save them [default: a new file in RUN/rollouts/].",
)
@options.overwrite_option
@options.world_option
@options.objective_option
@options.json_option
def rollout(
    folder: Path, out: Path | None, world: str | None, objective: str | None, as_json: bool, **choices: Any
) -> None:
    """Play episodes with a run's policy, and save them as JSON.

    All episodes together may have up to a million steps.
    """
    with options.only_results_on_stdout():
        run = load_run(folder, world=world, objective=objective)
        numbered = (folder / "rollouts" / f"{number}.json" for number in itertools.count(1))
        out = out or next(path for path in numbered if not path.exists())
        played = on_runs.rollout(run, out=out, **choices)
    if as_json:
        say(on_runs.episodes_json(played, choices["seed"], choices["most_likely"]), nl=False)
    for human, count in played.reached().items():
        say(
            f"{human} reached the goal in {count:,} of {len(played):,} episodes of {choices['steps']:,} steps",
            err=as_json,
        )
    say(f"Saved to {out}", err=as_json)
