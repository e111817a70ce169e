"""Text files, however they were saved; and writing a file whole or not at all."""

import json
import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..errors import InputError

MAX_FILE_BYTES = 256 * 2**20


def read_text(path: Path) -> str:
    """The file's text, with no byte-order mark and with Unix line ends."""
    source = str(path)
    try:
        with path.open("rb") as file:
            # In pieces, as a pipe has no size to check beforehand.
            raw = bytearray()
            while len(raw) <= MAX_FILE_BYTES and (piece := file.read(2**20)):
                raw += piece
    except OSError as error:
        raise InputError(f"cannot read it ({error.strerror})", "Check the path.", source=source) from None
    if len(raw) > MAX_FILE_BYTES:
        cause = f"it is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB"
        raise InputError(cause, "Write so large a world as a Python factory.", source=source)
    try:
        text = raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError("this is not UTF-8 text", "Save it as UTF-8.", source=source, line=line) from None
    if "\0" in text:
        raise InputError("it is binary, not text", "Save it as UTF-8.", source=source)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def scratch_name(path: Path) -> Path:
    """An unused, hidden name beside the path, from which a rename is atomic."""
    return path.with_name(f".{secrets.token_hex(4)}.partial{path.suffix}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path to write to, which takes the place of `path` if all goes well."""
    scratch = scratch_name(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch.touch()
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Like `replacing`, but a place that cannot be written is the user's to correct."""
    with ExitStack() as stack:
        try:
            scratch = stack.enter_context(replacing(path))
        except OSError as error:
            raise unwritable(path, error) from None
        yield scratch


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"cannot write there ({error.strerror})", "Choose another place.", source=str(path))


def check_writable(path: Path) -> None:
    try:
        path.exists()  # It raises for an overlong name.
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        probe = scratch_name(folder / path.name)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise unwritable(path, error) from None
