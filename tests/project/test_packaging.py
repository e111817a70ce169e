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


def test_every_source_folder_is_a_package():
    """import-linter passes over one that is not."""
    folders = {file.parent for folder in ("envs", "pipelines", "policies") for file in (ROOT / folder).rglob("*.py")}
    assert [folder for folder in folders if not (folder / "__init__.py").exists()] == []
