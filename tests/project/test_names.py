import ast
import re
from collections import Counter

from support.paths import ROOT

SOURCES = [file for folder in ("envs", "policies", "pipelines") for file in (ROOT / folder).rglob("*.py")]


def test_no_two_classes_share_a_name():
    nodes = [node for file in SOURCES for node in ast.walk(ast.parse(file.read_text()))]
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))

    assert len(counts) > 100
    assert [name for name, count in counts.items() if count > 1] == []


def test_every_folder_of_tests_has_a_folder_of_source():
    folders = {file.parent.relative_to(ROOT / "tests") for file in (ROOT / "tests").rglob("test_*.py")}

    assert {str(folder) for folder in folders if not (ROOT / folder).is_dir()} == {"project", "promises"}


def test_the_exponents_of_eq_7_and_8_are_read_only_where_the_papers_form_is_meant():
    readers = {str(file.relative_to(ROOT)) for file in SOURCES if re.search(r"\.(zeta|xi|eta)\b", file.read_text())}
    readers = {name for name in readers if not name.startswith(("envs/", "pipelines/studies/paper/"))}

    assert readers == {
        "policies/bound_objective.py",
        "policies/papers_form.py",
        # The kernels, which step aside for another form, and an estimator, which refuses one.
        "policies/exact/evaluation.py",
        "policies/exact/kernels/robot.py",
        "policies/exact/phase_one.py",
        "policies/exact/share.py",
        "pipelines/measures/monte_carlo/power.py",
        "pipelines/measures/monte_carlo/values.py",
        # Networks' features, and the appendix's E^zeta, which is no part of an objective.
        "policies/learned/shared/relations/atlas.py",
        "policies/learned/shared/relations/walks.py",
        "pipelines/studies/empowerment.py",
    }
