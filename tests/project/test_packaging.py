import tomllib

from support.paths import ROOT


def test_every_source_folder_is_installed():
    """An editable install would hide one that is left out."""
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]

    found = {
        ".".join(["humanpower", *file.parent.relative_to(ROOT).parts])
        for folder in ("configs", "envs", "pipelines", "policies")
        for pattern in ("*.py", "*.yaml")
        for file in (ROOT / folder).rglob(pattern)
    }

    assert set(listed) == found
