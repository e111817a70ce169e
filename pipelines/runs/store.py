"""The one way in which a run gets to its place, or replaces another there. docs/reference/runs.md describes the steps.

The place itself is never renamed or removed, so it may be a mount point, or hold a user's other files.
"""

import errno
import itertools
import json
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path, PurePosixPath

from ...envs.errors import HumanpowerError, InputError
from ..support.interrupts import interrupts_deferred
from ..support.progress import note
from .destination import Destination
from .manifest import RUN_FILE, checksum_at, header_at, own_files
from .origin import ORIGIN_FILE

UNFINISHED = "unfinished"
STARTED = f"{UNFINISHED}/{ORIGIN_FILE}"
CHECKPOINT = re.compile(r"checkpoint-(?P<number>\d+)(\.(?P<robot>[\w-]+))?\.zip")

_LOCK = "lock"
_PARTIAL = re.compile(r"\.\w+\.partial.*")
_OWN_NAMES = re.compile(f"{ORIGIN_FILE}|{_LOCK}|{CHECKPOINT.pattern}|{_PARTIAL.pattern}")
_WORK, _ARRIVED, _REPLACED = (f"{UNFINISHED}/.{name}.partial" for name in ("work", "arrived", "replaced"))
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class RunStore:
    def __init__(self, place: Destination, scratch: Path) -> None:
        self.place = place
        self.scratch = scratch
        """A local folder, in which the run is put together."""
        self._published: dict[str, str] = {}

    def publish(self) -> None:
        """Makes the run in `scratch` the one at the place. It can be called again, once that has more files."""
        place, files = self.place, json.loads((self.scratch / RUN_FILE).read_bytes())["files"]
        try:
            for name in files:
                if self._published.get(name) != files[name]:
                    place.put(f"{_ARRIVED}/{name}", self.scratch / name)
            replaced = {"ours": list(own_files(place)), "kept": list(files)}
            place.write(_REPLACED, json.dumps(replaced).encode())
            # From this write on the new run counts, and whoever comes next can finish the rest.
            place.put(f"{_ARRIVED}/{RUN_FILE}", self.scratch / RUN_FILE)
            with interrupts_deferred():
                _move_in(place)
        except OSError as error:
            raise _not_stored(place, error) from error
        self._published = files

    def drop_checkpoints(self) -> None:
        # Without its origin, what an interruption leaves here counts for nothing.
        for name in (ORIGIN_FILE, *filter(CHECKPOINT.fullmatch, self.place.names(UNFINISHED))):
            self.place.remove(f"{UNFINISHED}/{name}")


@contextmanager
def claimed_store(place: Destination, overwrite: bool) -> Iterator[RunStore]:
    """Checks the place before any work is done. Work that fails leaves it as it was, but for checkpoints."""
    with ExitStack() as held:
        try:
            if place.is_file() or place.is_file(UNFINISHED):
                raise _not_a_run(place)
            finish_storing(place)
            _refuse_if_taken(place, overwrite)
            held.enter_context(_locked(place))
            held.callback(_sweep_up, place)
            _sweep_up(place)
            place.write(_REPLACED, b"")  # It shows that writing works.
            if place.folder:
                (scratch := place.folder.absolute() / _WORK).mkdir(exist_ok=True)
            else:
                scratch = Path(held.enter_context(tempfile.TemporaryDirectory(prefix="humanpower-")))
        except OSError as error:
            cause = f"cannot write there ({error.strerror or error})"
            raise InputError(cause, "Choose another place.", source=place.shown) from None
        try:
            yield RunStore(place, scratch)
        except OSError as error:
            if error.errno in _NO_ROOM:
                raise _not_stored(place, error) from error
            raise


def finish_storing(place: Destination) -> None:
    """If that was interrupted after all of a new run had arrived."""
    if place.is_file(f"{_ARRIVED}/{RUN_FILE}"):
        with _locked(place):
            _move_in(place)
            _sweep_up(place)


def has_checkpoint(place: Destination) -> bool:
    return place.is_file(STARTED) and any(map(CHECKPOINT.fullmatch, place.names(UNFINISHED)))


def _refuse_if_taken(place: Destination, overwrite: bool) -> None:
    if not all(map(_OWN_NAMES.fullmatch, place.names(UNFINISHED))):
        raise _not_a_run(place)
    if place.exists(RUN_FILE):
        if not (place.is_file(RUN_FILE) and header_at(place)):
            raise _not_a_run(place)
        if not overwrite:
            raise InputError("it holds a finished run", "Choose another --out, or add --overwrite.", source=place.shown)
    elif has_checkpoint(place) and not overwrite:
        remedy = "Add --resume to go on with it, or --overwrite to start again."
        raise InputError("it holds an unfinished run", remedy, source=place.shown)
    elif set(place.names()) - {UNFINISHED} and not (overwrite and place.is_file(STARTED)):
        raise _not_a_run(place)


def _move_in(place: Destination) -> None:
    """Each step can be done twice. Until the last, there is no run.json, so nobody opens a mix of two runs."""
    replaced = json.loads(place.read(_REPLACED))
    ours = set(replaced["ours"])
    if RUN_FILE in ours:
        place.remove(RUN_FILE)
    for name in set(place.files(_ARRIVED)) - {RUN_FILE}:
        _move_over(place, name, ours)
    for name in ours - {RUN_FILE, *replaced["kept"]}:
        if not {"..", "/"} & set(PurePosixPath(name).parts) and place.is_file(name):
            place.remove(name)
            for folder in PurePosixPath(name).parents[:-1]:
                place.remove_if_empty(str(folder))
    _move_over(place, RUN_FILE, ours)


def _move_over(place: Destination, name: str, ours: set[str]) -> None:
    arrived = f"{_ARRIVED}/{name}"
    in_the_way = [str(folder) for folder in PurePosixPath(name).parents[:-1] if place.is_file(str(folder))]
    if name not in ours and place.exists(name):
        is_same = place.is_file(name) and checksum_at(place, name) == checksum_at(place, arrived)
        in_the_way += [] if is_same else [name]
    for path in map(PurePosixPath, in_the_way):
        names = (str(path.with_stem(f"{path.stem}-kept-{number}")) for number in itertools.count(1))
        place.move(str(path), aside := next(each for each in names if not place.exists(each)))
        note(f"{path} in {place.shown} is not as we wrote it, so it is kept as {aside}")
    place.move(arrived, name)


def _sweep_up(place: Destination) -> None:
    with suppress(OSError):
        needed = (_ARRIVED, _REPLACED) if place.is_file(f"{_ARRIVED}/{RUN_FILE}") else ()
        for name in filter(_PARTIAL.fullmatch, place.names(UNFINISHED)):
            if f"{UNFINISHED}/{name}" not in needed:
                place.remove(f"{UNFINISHED}/{name}")


@contextmanager
def _locked(place: Destination) -> Iterator[None]:
    """The system releases the lock however the process ends. An object store has none."""
    from filelock import FileLock, Timeout

    is_new = not place.exists()
    with ExitStack() as held:
        if place.folder:
            (place.folder / UNFINISHED).mkdir(parents=True, exist_ok=True)
            lock = FileLock(place.folder.absolute() / UNFINISHED / _LOCK)
            try:
                lock.acquire(timeout=0)
            except Timeout:
                cause = "a run is being trained there, or solved"
                raise InputError(cause, "Wait for it, or choose another --out.", source=place.shown) from None
        # Only after the release: NFS and FUSE keep a file that is open, and so its folder.
        held.callback(_remove_empty_folders, place, is_new)
        if place.folder:
            held.callback(lock.release)
        yield


def _remove_empty_folders(place: Destination, is_new: bool) -> None:
    with suppress(OSError):
        if place.names(UNFINISHED) == [_LOCK]:
            place.remove(f"{UNFINISHED}/{_LOCK}")
        place.remove_if_empty(UNFINISHED)
        if is_new:
            place.remove_if_empty("")


def _not_a_run(place: Destination) -> InputError:
    return InputError("it exists, and is not a run", "Choose a new or empty folder.", source=place.shown)


def _not_stored(place: Destination, error: OSError) -> HumanpowerError:
    return HumanpowerError(
        f"{place.shown}: cannot store the run there ({error.strerror or error}). "
        "No earlier run or checkpoint is lost. Make room, or mend the storage, and try again."
    )
