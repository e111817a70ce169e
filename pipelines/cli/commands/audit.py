"""`humanpower audit`."""

import click

from ...experiments.experiment import load_experiment
from .. import options
from ..results import print_result, working


@click.command()
@click.argument("world", required=False)
@click.option("--suite", is_flag=True, help="Audit the bundled safety suite, in place of one world.")
@click.option("--policy", "own", multiple=True, metavar="FILE.py:FUNCTION", help="Add your own robot; repeatable.")
@click.option(
    "--assume",
    multiple=True,
    metavar="KEY=VALUE",
    callback=options.parse_settings,
    help="Also plan with this wrong setting, and report the loss; repeatable.",
)
@click.option("--assume-world", metavar="WORLD", help="Also plan in this world, with its goals and human model.")
@options.watch_option
@options.steps_option
@options.empowerment_option
@options.set_option
@options.json_option
def audit(
    world: str | None,
    suite: bool,
    own: tuple[str, ...],
    assume: dict[str, str],
    assume_world: str | None,
    watch: tuple[str, ...],
    steps: int,
    empowerment_steps: int,
    settings: dict[str, str],
    as_json: bool,
) -> None:
    """Set our robot beside rivals in the same world, and measure each alike."""
    from ....policies.rivals.robots import ROBOTS
    from ...studies.audit.auditing import audit_world
    from ...studies.audit.own_robot import OwnRobot
    from ...studies.audit.scoring import Procedure
    from ...studies.audit.suite import audit_suite
    from ..text.audit import audit_lines, suite_lines

    if suite == (world is not None):
        raise click.UsageError("Give either a WORLD or --suite.")
    if suite and (assume or assume_world or watch):
        raise click.UsageError("--assume, --assume-world and --watch need a WORLD, not --suite.")
    procedure = Procedure(steps, empowerment_steps, watch)
    with working(as_json) as progress:
        makers = ROBOTS | {source: OwnRobot(source) for source in own}
        if world is None:
            result = audit_suite(settings, makers, procedure, progress)
        else:
            experiment = load_experiment(world, settings)
            assumed = load_experiment(assume_world or world, settings | assume) if assume or assume_world else None
            result = audit_world(experiment, makers, procedure, progress, assumed)
    print_result(result, as_json, lambda: (suite_lines if suite else audit_lines)(result))
