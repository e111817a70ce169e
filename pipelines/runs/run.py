"""What `solve`, `train` and `load_run` return."""

from collections.abc import Callable, Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field

from ...envs.arguments import Place, checked
from ...envs.arrays import Ints, draw
from ...envs.errors import InputError, quote
from ...envs.reachable import StateSpace, reachable_states
from ...envs.world import World
from ...policies.exact.solution import Solution
from ...policies.policy import Policy
from ..experiments.experiment import Experiment
from ..settings import Settings
from ..support.html_text import html_block, html_sentence, html_table
from .copying import copy_run, holds_run
from .destination import Destination
from .records import Record, named_records
from .state_lookup import StateLookup
from .store import claimed_store
from .tables import flat_table, states_table

if TYPE_CHECKING:
    import pandas

Chance = np.random.Generator | Annotated[int, Field(ge=0)] | None


@dataclass(frozen=True, repr=False)
class Run:
    """A solved or trained robot, with its world and settings. `solve`, `train` and `load_run` return one."""

    kind: Literal["solved", "trained"]
    """`solved` or `trained`."""
    name: str
    """The name of its world."""
    settings: Settings
    """Every setting, with the value that was used."""
    policy: Policy
    """The `Policy`, which answers for batches of states."""
    summary: dict[str, Any]
    """What the command prints with --json."""
    folder: Path | None = None
    """Where it is stored, if it is."""
    _: KW_ONLY
    experiment: Experiment | None = field(default=None, compare=False)
    """What it would take to make it again."""
    writer: Callable[["Run", Path], None] | None = field(default=None, compare=False)
    """Writes its files. A run that was loaded has none, since it no longer knows all that they hold."""

    @property
    def world(self) -> World:
        """The `World`."""
        return self.policy.world

    @checked
    def values(self, full: bool = False) -> dict[str, Record]:
        """A record for each reachable state, by name."""
        return dict(self.records(full))

    def records(self, full: bool) -> Iterator[tuple[str, Record]]:
        return named_records(self.policy, run_space(self).states, full)

    @checked
    def table(self, full: bool = False) -> "pandas.DataFrame":
        """A DataFrame with a row for each reachable state: its name, its variables, and the columns of `values --csv`.

        A variable whose name is taken by another column becomes `state:NAME`.
        """
        return states_table(self.records(full))

    @checked
    def act(self, state: Any, *, rng: Chance = None, most_likely: bool = False) -> str:
        """Draws the name of the robot's action by eq. 5.

        If an observation fits several states in which the robot acts differently, as under partial observation, give
        the name from `infos["robot"]["state"]`. In a world too large to list, the search for a name or an observation
        can fail with a message. A plain world's own states, and rows, always work.

        Args:
            state: One of your own states, a row of whole numbers, a state's name, or variables that fit just one state,
                such as `{"locked": 1}`. Or what WorldEnv gives the robot as its observation. For a run without a
                model, it is the robot's observation in that env. The robot is taken to work unless the state says
                `mode`, and under a horizon the state must say `left`.
            rng: A NumPy generator or a seed.
            most_likely: Whether to take the likeliest action, without a draw.
        """
        chances = self.policy.pi_r(self.state_row(state)[None])
        pick = chances.argmax() if most_likely else draw(chances, np.random.default_rng(rng))[0]
        return self.world.actions[0][pick]

    def state_row(self, state: Any) -> Ints:
        return self._lookup.row(state)

    @cached_property
    def _lookup(self) -> StateLookup:
        return StateLookup(self.policy, self.summary.get("states"))

    @checked
    def save(self, folder: Place, *, overwrite: bool = False) -> Self:
        """Stores it in a folder, or at a storage URI, and returns it with that folder.

        A run that has a folder is copied from there, so that folder must still exist. A run that is only in memory is
        stored without pictures.
        """
        with claimed_store(Destination(folder), overwrite) as store:
            if self.folder and holds_run(self.folder, self.summary):
                copy_run(self.folder, store.scratch)
            else:
                self.write_into(store.scratch)
            store.publish()
            store.drop_checkpoints()
        return replace(self, folder=store.place.folder)

    def write_into(self, folder: Path) -> None:
        if self.writer is None:
            cause = "the run's folder is gone, or holds another run now, and saving a loaded run copies its files"
            raise InputError(cause, "Load it from where it is now.", source=str(self.folder or self.name))
        self.writer(self, folder)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self._headline()}>"

    def _headline(self) -> str:
        states, v_r = self.summary.get("states"), self.summary.get("start", {}).get("V_r")
        score = self.summary.get("grade", {}).get("score")
        parts = [
            f"{quote(self.name)}: {self.kind}",
            f"{states:,} states" if states else "",
            "" if v_r is None else f"V_r {v_r:.5g}",
            "ties split unevenly" if self.summary.get("uneven_ties") else "",
            "" if score is None else f"score {score:.3f}",
            f"in {quote(str(self.folder))}" if self.folder else "",
        ]
        return ", ".join(filter(None, parts))

    def _repr_html_(self) -> str:
        warnings = (html_sentence(f"Warning: {each}") for each in self.summary.get("warnings", ()))
        start = html_table(flat_table([self.summary["start"]]))
        return html_block(html_sentence(f"{self._headline()}. At the start:"), start, *warnings)


def run_space(run: Run) -> StateSpace:
    if isinstance(run.policy, Solution):
        return run.policy.space
    return reachable_states(run.world, run.settings.max_states)
