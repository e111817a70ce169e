"""The data, the template, the style and the scripts as one HTML file."""

import base64
import hashlib
import json
from importlib import resources
from string import Template
from typing import Any

_FIRST_SCRIPT, _LAST_SCRIPT = "dom.js", "main.js"
"""At their top level, the others use only the first."""


def html_document(data: dict[str, Any]) -> str:
    """The browser is told to run only these scripts, and to fetch nothing. Users' text is only in the JSON."""
    names = sorted(each.name for each in (resources.files(__package__) / "page").iterdir())
    scripts = [name for name in names if name.endswith(".js") and name not in (_FIRST_SCRIPT, _LAST_SCRIPT)]
    script = "\n".join(['"use strict";', *map(_read, [_FIRST_SCRIPT, *scripts, _LAST_SCRIPT])])
    style = "\n".join(_read(name) for name in names if name.endswith(".css"))
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'"
    )
    # With no "<", no name can end the element that holds it.
    text = json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return Template(_read("template.html")).substitute(policy=policy, style=style, script=script, data=text)


def _read(name: str) -> str:
    return (resources.files(__package__) / "page" / name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
