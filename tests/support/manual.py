"""Reading the manual's examples, and doing with them what a reader would.

A block whose first line is a comment with a file's name is saved under that name. Other `sh` and `python` blocks are
run, in order, and what a `text` block shows must have been printed. A comment `<!-- not run: WHY -->` exempts the next.
"""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from support.commands import humanpower
from support.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_BLOCK = re.compile(r"^(<!-- not run: [^\n]+ -->\n)?```([^\n]*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    is_run: bool

    @property
    def file(self):
        named = re.match(r"# (\w[\w-]*\.(?:py|yaml))\n", self.text)
        return named and named[1]


def blocks(page, language=None):
    found = [Block(kind, text, not mark) for mark, kind, text in _BLOCK.findall((ROOT / page).read_text())]
    return [each for each in found if language in (None, each.language)]


def prose(page):
    return _BLOCK.sub("", (ROOT / page).read_text())


def activated(environment):
    return {**environment, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{environment['PATH']}"}


def follow(page):
    """Returns the names that its Python blocks have made."""
    names, printed = {}, ""
    for block in blocks(page):
        if block.file:
            Path(block.file).write_text(block.text)
        elif block.is_run and block.language == "sh":
            printed = _run_commands(block.text)
        elif block.is_run and block.language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(block.text, names)
            printed = output.getvalue()
        elif block.is_run and block.language == "text":
            assert block.text in printed, f"{page} shows\n{block.text}but the example printed\n{printed}"
    return names


def _run_commands(script):
    """Our own commands run in this process, which is quicker."""
    printed = ""
    for ours, other in re.findall(r"^humanpower (.*)\n|((?:^(?!humanpower ).*\n)+)", script, re.MULTILINE):
        if ours:
            done = humanpower(*shlex.split(ours, comments=True))
            assert done.status == 0, f"humanpower {ours}\n{done.stderr}"
            printed += done.stdout
        else:
            subprocess.run(["sh", "-ec", other], env=activated(os.environ), check=True)
    return printed
