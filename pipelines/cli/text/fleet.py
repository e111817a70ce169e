"""A fleet's summary, for people."""

from collections.abc import Iterator
from typing import Any

from ...fleets.run import FleetRun
from .basics import number, uneven_tie_lines


def fleet_text(run: FleetRun) -> str:
    return "".join(f"{line}\n" for line in _lines(run))


def _lines(run: FleetRun) -> Iterator[str]:
    summary, start = run.summary, run.summary["start"]
    yield (
        f"{run.name}: robots {len(run.robots):,}, distinct worlds {summary['distinct_worlds']:,}, "
        f"{run.kind}{' in parallel' if summary['parallel'] else ''} in {summary['seconds']:.2f} s"
    )
    width = max(map(len, run.robots))
    for robot, own in summary["robots"].items():
        yield f"  {robot:<{width}}  {_robot_text(own)}"
    yield f"At the start, combined: U_r {number(start['U_r'])}, V_r {number(start['V_r'])}"
    for group, chances in start["pi_r"].items():
        yield f"  {group}: {', '.join(f'{action} ' + number(chance, '.3f') for action, chance in chances.items())}"
    yield from uneven_tie_lines(summary)
    if joint := summary["joint"]:
        yield f"Against the joint world's exact solution ({summary['states']:,} states, V_r {number(joint['V_r'])}):"
        yield f"  error of the combined V_r     {number(joint['error'])}"
        yield f"  regret of this policy         {number(joint['regret'])}"
        yield f"  regret if each acted alone    {number(joint['regret_alone'])}"
    else:
        yield f"The joint world was not solved, as {summary['joint_skipped']}."
    if run.folder:
        yield f"Stored in {run.folder}"


def _robot_text(own: dict[str, Any]) -> str:
    parts = [f"{own['states']:,} states"] if own["states"] else []
    parts.append(f"V_r alone {number(own['start']['V_r'])}")
    parts += [f"W {human} {number(bits, '.3f')} bits" for human, bits in own["start"]["W"].items()]
    parts += [f"score {number(own['grade']['score'], '.3f')}"] if "grade" in own else []
    return ", ".join(parts)
