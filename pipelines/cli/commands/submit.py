"""`humanpower submit`."""

from collections.abc import Sequence
from pathlib import Path

import click

from ..terminal import say
from .submitting import ADDRESS_VARIABLES, LOCAL_SERVER, submit_command


@click.command(context_settings={"allow_interspersed_args": False})
@click.option(
    "--address",
    metavar="URL",
    envvar=ADDRESS_VARIABLES,
    default=LOCAL_SERVER,
    help=f"Ray's job server [default: RAY_API_SERVER_ADDRESS, RAY_ADDRESS or {LOCAL_SERVER}].",
)
@click.option("--include", metavar="PATH", multiple=True, type=Path, help="Also ship this file or folder; repeatable.")
@click.option("--env", metavar="NAME[=VALUE]", multiple=True, help="Give the job this variable; repeatable.")
@click.option("--no-wait", is_flag=True, help="Print the job's id, and leave it running.")
@click.argument("name", metavar="COMMAND")
@click.argument("arguments", nargs=-1, type=click.UNPROCESSED)
def submit(
    address: str, include: Sequence[Path], env: Sequence[str], no_wait: bool, name: str, arguments: Sequence[str]
) -> None:
    """Run `solve`, `train` or `sweep` as a job on a Ray cluster, as in: humanpower submit train my.yaml --set workers=8

    It ships this package and the world's files, streams the log, and exits with the job's status.
    """
    result = submit_command(name, arguments, address, include, env, wait=not no_wait)
    if result.status is None:
        say(result.job)
    else:
        click.get_current_context().exit(result.status)
