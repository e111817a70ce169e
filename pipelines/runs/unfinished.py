"""What lets training go on after an interruption: its origin and its checkpoints.

docs/reference/runs.md lists the files.
"""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from ...envs.errors import InputError
from ..support.progress import note
from .destination import Destination
from .manifest import header_at
from .origin import ORIGIN_FILE, Origin
from .store import CHECKPOINT, STARTED, UNFINISHED, RunStore, claimed_store, finish_storing, has_checkpoint

_STATE, _PROGRESS = "state.pkl", "progress.json"
_CHECKPOINTS_KEPT = 2


@dataclass(frozen=True)
class Checkpoint:
    state: bytes
    """A pickle, which only `fit` opens."""
    seconds: float
    unsent: list[Any]
    """The points that MLflow had not yet taken."""


class RunInTraining:
    """In a fleet, each distinct `robot` has checkpoints of its own."""

    def __init__(self, store: RunStore, origin: Origin, is_resumed: bool) -> None:
        self.store, self.place, self.origin, self._is_resumed = store, store.place, origin, is_resumed

    def latest_checkpoint(self, robot: str | None = None) -> Checkpoint | None:
        for _, name in reversed(self._checkpoints(robot) if self._is_resumed else []):
            content = self.place.read(f"{UNFINISHED}/{name}")
            try:
                with zipfile.ZipFile(io.BytesIO(content)) as archive:  # Reading checks the checksums.
                    return Checkpoint(archive.read(_STATE), **json.loads(archive.read(_PROGRESS)))
            except Exception as error:  # zipfile has a different error for each kind of damage.
                note(f"{name} in {self.place.shown} is damaged ({error}), so it is dropped")
                self.place.remove(f"{UNFINISHED}/{name}")
        return None

    def begin(self, mlflow_run_id: str) -> None:
        """Only now, when the world has passed its checks, do the checkpoints of an overwritten run go."""
        if not self._is_resumed:
            self.store.drop_checkpoints()
        self.origin = self.origin.model_copy(update={"mlflow_run_id": mlflow_run_id})
        self.place.write(STARTED, self.origin.as_file())
        (self.store.scratch / ORIGIN_FILE).write_bytes(self.origin.as_file())

    def save(self, checkpoint: Checkpoint, robot: str | None = None) -> None:
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            archive.writestr(_STATE, checkpoint.state)
            archive.writestr(_PROGRESS, json.dumps({"seconds": checkpoint.seconds, "unsent": checkpoint.unsent}))
        try:
            older = self._checkpoints(robot)
            number, ending = older[-1][0] + 1 if older else 1, f".{robot}.zip" if robot else ".zip"
            self.place.write(f"{UNFINISHED}/checkpoint-{number:06}{ending}", content.getvalue())
            for _, name in older[: 1 - _CHECKPOINTS_KEPT]:
                self.place.remove(f"{UNFINISHED}/{name}")
        except OSError as error:
            note(f"a checkpoint could not be saved in {self.place.shown} ({error}). Training goes on.")

    def end(self, undelivered: str | None) -> dict[str, str]:
        """The checkpoints stay if MLflow lacks something, for that reason. Returns entries for the summary."""
        if undelivered:
            note(f"the run is stored. To complete it in MLflow, run this again with --out {self.place.shown} --resume")
            return {"undelivered": undelivered}
        with suppress(OSError):
            self.store.drop_checkpoints()
        return {}

    def _checkpoints(self, robot: str | None) -> list[tuple[int, str]]:
        found = filter(None, map(CHECKPOINT.fullmatch, self.place.names(UNFINISHED)))
        return sorted((int(each["number"]), each.string) for each in found if each["robot"] == robot)


@contextmanager
def place_to_train(place: Destination, origin: Origin, overwrite: bool, resume: bool) -> Iterator[RunInTraining | None]:
    """None if --resume finds nothing left to do. A run that fails before its first checkpoint leaves nothing there."""
    try:
        finish_storing(place)
        is_resumed = resume and place.is_file(STARTED)
        is_finished = resume and not is_resumed and header_at(place) is not None
        if is_resumed or is_finished:
            earlier = _read_origin(place, STARTED if is_resumed else ORIGIN_FILE)
            earlier.refuse_other(origin, place.shown)
            origin = earlier
    except OSError as error:
        cause = f"cannot write there ({error.strerror or error})"
        raise InputError(cause, "Choose another place.", source=place.shown) from None
    if is_finished:
        note(f"the run in {place.shown} is finished already")
        yield None
        return
    with claimed_store(place, overwrite or is_resumed) as store:
        try:
            yield RunInTraining(store, origin, is_resumed)
        except KeyboardInterrupt:  # It keeps its origin, so that it resumes in the same MLflow run.
            note(f"to go on, run this again with --out {place.shown} --resume")
            raise
        except Exception:
            with suppress(OSError):
                if not has_checkpoint(place):
                    store.drop_checkpoints()
            raise


def _read_origin(place: Destination, name: str) -> Origin:
    if not place.is_file(name):
        cause = f"it holds a run without {ORIGIN_FILE}, such as a solved one, which cannot be resumed"
        raise InputError(cause, "Choose another --out.", source=place.shown)
    try:
        return Origin.model_validate_json(place.read(name))
    except ValueError:
        remedy = "Restore it from a copy, or start again with --overwrite."
        raise InputError(f"its {name} is damaged", remedy, source=place.shown) from None
