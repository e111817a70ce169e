"""The tables of reference/settings.md, from the settings' declarations. `make schemas` has Cog put them there."""

import inspect
from typing import Any

from sphinx.pycode import ModuleAnalyzer

from humanpower.pipelines import load_world, schema
from humanpower.pipelines.method_table import METHODS
from humanpower.pipelines.settings import Settings

_BOUNDS = {"minimum": "from", "exclusiveMinimum": "above", "maximum": "to", "exclusiveMaximum": "to below"}
_PROPERTIES = schema("experiment")["properties"]
_DEFAULTS = {name: method.defaults(load_world("key_door"), Settings(method=name)) for name, method in METHODS.items()}
_BY_METHOD = [
    name
    for name, field in Settings.model_fields.items()
    if any(defaults.get(name, field.default) != field.default for defaults in _DEFAULTS.values())
]


def declared_by(class_name: str) -> str:
    """The settings that this base class of Settings declares. A docstring under each gives its meaning."""
    (group,) = (each for each in Settings.__mro__ if each.__name__ == class_name)
    meanings = ModuleAnalyzer.for_module(group.__module__).find_attr_docs()
    rows = [
        [f"`{name}`", _default(name), _range(name), " ".join(meanings[class_name, name]).strip() + _readers(name)]
        for name in inspect.get_annotations(group)
    ]
    return _table(["setting", "default", "values", "meaning"], rows)


def defaults_by_method() -> str:
    rows = [[f"`{name}`", *(_default_of(method, name) for method in METHODS)] for name in _BY_METHOD]
    return _table(["setting", *(f"`{method}`" for method in METHODS)], rows)


def _table(head: list[str], rows: list[list[str]]) -> str:
    return "\n".join(["", *(f"| {' | '.join(row)} |" for row in [head, ["---"] * len(head), *rows]), ""])


def _default(name: str) -> str:
    return "[by method](#defaults-by-method)" if name in _BY_METHOD else _shown(Settings.model_fields[name].default)


def _default_of(method: str, name: str) -> str:
    is_read = method in (_methods_that_read(name) or METHODS)
    return _shown(_DEFAULTS[method].get(name, Settings.model_fields[name].default)) if is_read else ""


def _methods_that_read(name: str) -> list[str]:
    """None are listed for a setting that all of them read."""
    return [method for method, entry in METHODS.items() if name in entry.settings]


def _readers(name: str) -> str:
    methods = _methods_that_read(name)
    return f" ({', '.join(map(_shown, methods))})" if methods else ""


def _range(name: str) -> str:
    rule = _PROPERTIES[name].get("anyOf", [_PROPERTIES[name]])[0]
    if rule["type"] == "boolean":
        return "`true`, `false`"
    if "enum" in rule:
        return ", ".join(map(_shown, rule["enum"]))
    bounds = " ".join(f"{word} {_shown(rule[key])}" for key, word in _BOUNDS.items() if key in rule)
    return f"whole, {bounds}" if "integer" in rule["type"] else bounds or "text"


def _shown(value: Any) -> str:
    if isinstance(value, bool | str):
        return f"`{str(value).lower()}`"
    return "none" if value is None else f"{value:,.12g}".replace("e-0", "e-")
