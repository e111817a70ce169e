"""What `humanpower worlds` says about the bundled files."""

from pathlib import Path
from typing import Any

from ....envs.errors import InputError, quote, suggest
from ....envs.files.text import read_text
from ....envs.situations.catalogue import SITUATIONS
from ...experiments.experiment import bundled_files
from ...fleets.experiment import FleetExperiment, FleetOptions, load_experiment_or_fleet


def bundled_entries() -> list[dict[str, str]]:
    return [_entry(path) for path in bundled_files().values()]


def bundled_details(name: str) -> dict[str, Any]:
    """The entry, with the world's parameters, and the settings that its file gives."""
    files = bundled_files()
    if name not in files:
        raise InputError(f"nothing bundled is called {quote(name)}", suggest(name, files))
    experiment = load_experiment_or_fleet(name)
    if isinstance(experiment, FleetExperiment):
        parameters = experiment.roster.options.model_dump()
        meanings = {key: field.description or "" for key, field in FleetOptions.model_fields.items()}
    else:
        parameters = dict(experiment.parameters)
        meanings = SITUATIONS[experiment.situation].meanings() if experiment.situation else {}
    settings = experiment.settings
    return _entry(files[name]) | {
        "parameters": parameters,
        "meanings": meanings,
        "settings": settings.model_dump(include=settings.model_fields_set),
    }


def _entry(path: Path) -> dict[str, str]:
    first_line = read_text(path).partition("\n")[0]
    story = first_line.removeprefix("#").strip() if first_line.startswith("#") else ""
    return {"name": path.stem, "kind": path.parent.name.removesuffix("s"), "story": story, "file": str(path)}
