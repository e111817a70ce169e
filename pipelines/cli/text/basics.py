"""Numbers, tables and a run's summary, for people."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ....envs.starts import starts_name, starts_of
from ...runs.run import Run
from .simulators import played_lines, sampling_lines

Result = Mapping[str, Any]
MOST_HUMANS_LISTED = 8


def number(value: float | None, style: str = ".5g") -> str:
    return "undefined" if value is None else format(value, style)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def uneven_tie_lines(summary: dict[str, Any]) -> list[str]:
    count = summary.get("uneven_ties")
    return [f"In {counted(count, 'state')}, the robot splits a tie between its best actions unevenly."] if count else []


def aligned(rows: Sequence[Sequence[str]], gap: int = 2) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [(" " * gap).join(map(str.ljust, row, widths)).rstrip() for row in rows]


def table(header: Sequence[str], rows: Sequence[Sequence[str]], gap: int = 2) -> list[str]:
    return [f"  {line}" for line in aligned([header, *rows], gap)]


def start_lines(run: Run) -> list[str]:
    start: dict[str, Any] = run.summary["start"]
    powers = ", ".join(f"{human} {number(bits, '.3f')} bits" for human, bits in start["W"].items())
    name = starts_name(run.world, starts_of(run.world))
    if len(start["W"]) > MOST_HUMANS_LISTED:
        known = sorted(bits for bits in start["W"].values() if bits is not None) or [None]
        least, middle, most = (number(known[place], ".3f") for place in (0, len(known) // 2, -1))
        powers = f"{least} to {most} bits among {len(start['W'])} humans, with a median of {middle}"
        name = textwrap.shorten(name, 60, placeholder=" …")
    policy = ", ".join(f"{action} {number(chance, '.3f')}" for action, chance in start["pi_r"].items())
    return [
        f"At the start ({name}):",
        f"  W     {powers}",
        f"  U_r   {number(start['U_r'])}",
        f"  V_r   {number(start['V_r'])}",
        f"  pi_r  {policy}",
        *sampling_lines(run.summary),
        *played_lines(run.summary),
    ]
