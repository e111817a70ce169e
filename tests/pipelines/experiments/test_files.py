"""Files as people save them give the clean file's world."""

import json
from pathlib import Path

import pytest
import yaml

from humanpower.pipelines import export, load_world
from humanpower.pipelines.experiments.experiment import load_experiment
from support.worlds import GATE, write

MAP = "#Rk#\n#DH.\n"
CLEAN = {
    "map.txt": MAP,
    "grid.yaml": "map: |\n  #Rk#\n  #DH.\nbeta_r: 20\n",
    "table.yaml": yaml.safe_dump(GATE, sort_keys=False),
    "table.json": json.dumps(GATE, indent=2),
}
SAVED = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "UTF-32, big-endian": lambda text: f"\ufeff{text}".encode("utf-32-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "indented": lambda text: "".join(f"   {line}\n" for line in text.splitlines()).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("name", CLEAN)
def test_a_file_means_the_same_however_it_was_saved(name, way):
    saved = Path("größere Welt") / name.upper()
    saved.parent.mkdir()
    saved.write_bytes(SAVED[way](CLEAN[name]))

    assert export(saved) == export(write(name, CLEAN[name]))


def test_names_that_yaml_would_convert_stay_text():
    path = write(
        "switch.yml",
        """
        humans: [no]
        actions: {robot: [off, on], no: [null, 1.50]}
        start: 010
        states:
          010: {transitions: [{when: {robot: on}, to: {1: 1e-3, 010: 999/1000}}]}
          1:
        goals: {no: {yes: [1, 010]}}
        """,
    )

    data = export(path)

    assert data["actions"] == {"robot": ["off", "on"], "no": ["null", "1.50"]}
    assert data["states"]["010"]["transitions"] == [{"when": {"robot": "on"}, "to": {"010": 0.999, "1": 0.001}}]
    assert data["goals"] == {"no": {"yes": ["010", "1"]}}


def test_a_legend_and_a_list_of_rows_draw_the_same_map():
    path = write("legend.yaml", "map: ['X@kX', 'XDH_']\nlegend: {X: wall, '@': robot, _: floor}")

    assert export(path) == export(write("map.txt", MAP))


def test_aliases_and_merges_are_followed():
    path = write(
        "shared.yaml",
        """
        humans: [ann]
        actions: {robot: &moves [wait, go], ann: *moves}
        start: a
        states:
          a: &on {transitions: [{to: b}]}
          b: {<<: *on, allowed: {ann: go}}
        goals: {ann: {end: b}}
        """,
    )

    assert export(path)["states"] == {"a": {"transitions": [{"to": {"b": 1}}]}, "b": {"allowed": {"ann": ["go"]}}}


def test_settings_come_from_the_world_then_the_experiment_then_the_command():
    write("study/worlds/line.yaml", "map: R.H\nzeta: 3\nxi: 3\neta: 3")
    path = write("study/sharp.yaml", "world: worlds/line.yaml\nxi: 2\neta: 2\nbeta_r: .inf")

    settings = load_experiment(path, {"eta": "1e0"}).settings

    assert (settings.zeta, settings.xi, settings.eta, settings.beta_r, settings.beta_h) == (3, 2, 1, float("inf"), 10)


def test_a_factory_can_import_its_neighbours():
    write("study/neighbouring_maps.py", "LINE = 'R.H'")
    write(
        "study/world.py",
        "from neighbouring_maps import LINE\nfrom humanpower.envs import GridWorld\nmake = lambda: GridWorld(LINE)",
    )

    assert load_world("study/world.py:make").goals == (("r0c0", "r0c1", "r0c2"),)
