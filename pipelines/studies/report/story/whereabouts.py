"""Where episodes end and where they spend their time, by the states' names and variables."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .....envs.arrays import Bools, Floats, Ints
from .....envs.grid.unwrapping import grid_of
from .....envs.state_variables import split_name
from ..situations import present_names
from ..wording import quoted
from .events import EPISODE, ROBOT, WORLD, Event, being, ending
from .sampling import Sample

_MOST_VALUES = 30
"""Of each variable, the commonest."""
_TOLD_ELSEWHERE = {"ok", "defunct", "corrupt", "random"}


@dataclass(frozen=True)
class Stay:
    subject: str
    place: str
    variable: str
    holds: Bools
    """For each of the sample's states."""

    @property
    def text(self) -> str:
        word, _, rest = self.place.partition(" ")
        return f"{WORLD if self.subject == EPISODE else self.subject} {being(word)} {rest}"

    def shares(self, sample: Sample, robot: str) -> Floats:
        """Of each episode's steps."""
        return np.asarray(self.holds[sample.paths[sample.rows[robot], 1:]].mean(axis=1))

    def share(self, sample: Sample, robot: str) -> float:
        return float(self.shares(sample, robot).mean())

    def ending(self, sample: Sample) -> Event:
        return ending(sample, self.subject, self.place, self.holds[sample.paths], self.variable)


def stays(sample: Sample) -> Iterator[Stay]:
    """On a grid, the robot's cells. Elsewhere, each value of each variable, and what else the names say."""
    if grid := grid_of(sample.world):
        for cell in _commonest(sample, cells := sample.states[:, 0]):
            yield Stay(ROBOT, f"at {grid.cell_names[cell]}", "", cells == cell)
        return
    found = [{"": rest, **words} for rest, words in map(split_name, present_names(sample.world, sample.states))]
    for key in dict.fromkeys(key for words in found for key in words):
        values, codes = np.unique([words.get(key, "") for words in found], return_inverse=True)
        if len(values) == 1 or (key in ("mode", "robot_mode") and set(values) <= _TOLD_ELSEWHERE):
            continue
        for code in (each for each in _commonest(sample, codes) if values[each]):
            yield Stay(
                EPISODE, f"with {key}={values[code]}" if key else f"in {quoted(values[code])}", key, codes == code
            )


def _commonest(sample: Sample, codes: Ints) -> list[int]:
    counts = np.bincount(codes[sample.paths].ravel())
    return [code for code in np.argsort(-counts, kind="stable")[:_MOST_VALUES].tolist() if counts[code]]
