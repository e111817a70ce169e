"""JSON as this package writes it: full doubles, and null for what is infinite or undefined."""

import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ...envs.errors import InputError
from ...envs.files.text import write_text


def finite(value: Any) -> Any:
    """The value, with None for every number in it that JSON cannot hold."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    return [finite(item) for item in value] if isinstance(value, list | tuple) else value


def to_json(value: Any) -> str:
    return json.dumps(finite(value), indent=2, allow_nan=False) + "\n"


def json_lines(entries: Iterable[tuple[str, Any]], indent: str = "") -> Iterator[str]:
    """A mapping as JSON with one entry on each line, so that a large one can be streamed and read."""
    separator = "\n"
    yield "{"
    for key, value in entries:
        yield f"{separator}{indent}  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        separator = ",\n"
    yield f"\n{indent}}}"


def table_json(data: dict[str, Any]) -> str:
    """A table world's file, with a line for each state."""
    sections = []
    for key, value in data.items():
        text = "".join(json_lines(value.items(), "  ")) if isinstance(value, dict) else json.dumps(value)
        sections.append(f"  {json.dumps(key)}: {text}")
    return "{\n" + ",\n".join(sections) + "\n}\n"


def write_new(path: Path, text: str, overwrite: bool) -> None:
    """Writes the file, unless that would lose what it holds."""
    if path.is_dir():
        raise InputError("it is a folder", "Name a file.", source=str(path))
    if not overwrite and path.is_file() and path.read_bytes() not in (b"", text.encode()):
        raise InputError("it exists already", "Choose another name, or add --overwrite.", source=str(path))
    write_text(path, text)
