"""`humanpower search`: try small random worlds against a property, and shrink those that break it."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ....envs.errors import InputError
from ....envs.factory import named_factory
from ....envs.grid.world import GridWorld
from ....envs.table.world import TableWorld
from ....policies.errors import NotConvergedError
from ....policies.objective import provenance_of
from ....policies.progress import Progress
from ....policies.rivals.arena import refuse_large
from ...experiments.experiment import Experiment
from ...settings import Settings
from .find_files import save_find
from .properties import Property
from .scoring import Bench, Procedure
from .small_grids import random_grid, smaller_grids, upright
from .small_tables import Data, random_table, renamed, smaller_tables

_WORLDS_IN_A_TASK = 50
_MAX_ROUNDS = 300
"""A world that takes the solver longer is counted as unsolved, unless `max_rounds` is set."""

Breach = float | str | None
"""The size of the breach, why the world was not solved, or None if the property holds."""


@dataclass(frozen=True)
class Search:
    """World number n depends on the seed and on n alone, so the result does not depend on who tries it."""

    claim: Property
    kind: str
    humans: int | None
    margin: float
    procedure: Procedure
    settings: Settings

    def world(self, number: int) -> Data:
        rng = np.random.default_rng([self.settings.seed, number])
        humans = self.humans or int(rng.integers(1, 3))
        return random_table(rng, humans) if self.kind == "tables" else random_grid(rng, humans, self.claim.needs_switch)

    def breach(self, data: Data) -> Breach:
        settings = self.settings
        if "max_rounds" not in settings.model_fields_set:
            settings = settings.model_copy(update={"max_rounds": _MAX_ROUNDS})
        try:
            experiment = Experiment("", GridWorld(data["map"]) if "map" in data else TableWorld(data), settings)
            if settings.horizon is not None:  # Nothing else can make these worlds large.
                refuse_large(experiment.world)
            return self.claim.breach(Bench(experiment, self.procedure), self.margin)
        except NotConvergedError:
            return "the solver did not converge"
        except InputError as error:
            return error.cause

    def try_worlds(self, numbers: range) -> list[Breach]:
        return [self.breach(self.world(number)) for number in numbers]

    def shrink(self, number: int) -> tuple[Data, Breach]:
        """Until no single simplification breaks the property any more."""
        data, smaller = self.world(number), smaller_tables if self.kind == "tables" else smaller_grids

        def breaks(candidate: Data) -> bool:
            return isinstance(self.breach(candidate), float)

        while found := next(filter(breaks, smaller(data)), None):
            data = found
        # Turning a map or renaming can change the order of moves or of ties, so the find is checked again.
        tidy = renamed(data) if self.kind == "tables" else upright(data)
        data = tidy if breaks(tidy) else data
        return data, self.breach(data)


def search_worlds(search: Search, worlds: int, keep: int, out: Path, progress: Progress) -> dict[str, Any]:
    """Shrinks the `keep` worst finds, and saves those that differ. docs/reference/results.md describes the keys."""
    breaches, unsolved = dict[int, float](), Counter[str]()
    with _mapper(search.settings) as mapped:
        began = time.perf_counter()
        tasks = [range(first, min(worlds, first + _WORLDS_IN_A_TASK)) for first in range(0, worlds, _WORLDS_IN_A_TASK)]
        for numbers, found in zip(tasks, mapped(search.try_worlds, tasks), strict=True):
            progress("searching", numbers.stop / worlds)
            breaches |= {n: each for n, each in zip(numbers, found, strict=True) if isinstance(each, float)}
            unsolved.update(each for each in found if isinstance(each, str))
        seconds = time.perf_counter() - began
        if unsolved.total() == worlds:
            raise InputError(f"no world could be solved: {unsolved.most_common(1)[0][0]}", "Change the settings.")
        worst, finds = sorted(breaches, key=lambda number: -breaches[number])[:keep], dict[str, Any]()
        for done, (number, (data, breach)) in enumerate(zip(worst, mapped(search.shrink, worst), strict=True)):
            progress("shrinking", done / len(worst))
            path = save_find(out, _comment(search, breach), data, search.settings)
            find = {"file": str(path), "breach": breach, "number": number, "breach_before": breaches[number]}
            finds.setdefault(path.name, find | {"world": data})
    return {
        "property": search.claim.text,
        "kind": search.kind,
        "margin": search.margin,
        "tried": worlds,
        "broken": len(breaches),
        "unsolved": dict(unsolved),
        "seconds": seconds,
        "finds": list(finds.values()),
    }


@contextmanager
def _mapper(settings: Settings) -> Iterator[Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]]:
    """Yields a `map`: the built-in one, or one that keeps `workers` Ray tasks going."""
    if not (workers := settings.workers):
        yield map
        return
    import ray

    from ...rllib.cluster import ray_session, ship_by_value

    if settings.objective and (named := named_factory(provenance_of(settings.objective).source)):
        ship_by_value(Path(named[0]).resolve().parent)
    call = ray.remote(lambda function, item: function(item))

    def on_ray(function: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        ahead = 2 * workers
        pending = [call.remote(function, item) for item in items[:ahead]]
        for following in range(ahead, len(items) + ahead):
            yield ray.get(pending.pop(0))
            pending += [call.remote(function, item) for item in items[following : following + 1]]

    with ray_session(workers, builds_learners=False):
        yield on_ray


def _comment(search: Search, breach: Breach) -> str:
    flags = f"--steps {search.procedure.steps} --empowerment-steps {search.procedure.empowerment_steps}"
    return f"# This breaks {search.claim.text}, by {breach:.3g}.\n# To see it: humanpower audit FILE {flags}\n"
