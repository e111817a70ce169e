"""`humanpower audit`."""

from typing import Any

import click

from ....envs.errors import InputError
from ....policies.errors import NotConvergedError
from ...calls import on_safety
from .. import options
from ..results import print_result, working


@click.command()
@click.argument("world", required=False)
@click.option("--suite", is_flag=True, help="Audit the safety suite, in place of one world.")
@click.option(
    "--robot", "robots", multiple=True, metavar="NAME", help="Only these bundled robots; repeat it, or use commas."
)
@click.option(
    "--objective",
    "objectives",
    multiple=True,
    metavar="NAME|FILE.py:CLASS[,KEY=VALUE]",
    help="Add a robot with this objective, and its sharp form; repeatable.",
)
@click.option("--policy", "policies", multiple=True, metavar="FILE.py:FUNCTION", help="Add your own robot; repeatable.")
@click.option("--case", "cases", multiple=True, metavar="NAME|FILE", help="Only these cases of the suite; repeatable.")
@click.option(
    "--variants",
    type=click.IntRange(0, 1000),
    help="Generated worlds for each case, or 0 for just its example. By default 20, of which sampled robots meet 5.",
)
@click.option("--seed", type=click.IntRange(0, 2**31 - 1), help="Which variants are generated. By default 0.")
@click.option(
    "--goal-sets",
    type=click.IntRange(0, 1000),
    default=0,
    metavar="N",
    help="Also plan without each of N goals, with N halves of the goals, and with every state as a goal.",
)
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
@options.plot_option
@options.overwrite_option
@options.set_option
@options.json_option
def audit(world: str | None, settings: dict[str, str], as_json: bool, **choices: Any) -> None:
    """Set our robot beside rivals in the same world, and measure each alike.

    With `--suite`, set harm against help in each safety case, and plot that with `--out`.
    """
    from ..text.audit import audit_lines
    from ..text.suite import suite_lines

    with working(as_json):
        result = on_safety.audit(world, set=settings, progress=True, **choices)
    try:
        print_result(
            result, as_json, lambda: (suite_lines if choices["suite"] else audit_lines)(result), choices["out"]
        )
    except NotConvergedError:
        if result["bad_input"]:
            raise InputError(result["bad_input"].removesuffix("."), "What is reported is incomplete.") from None
        raise
