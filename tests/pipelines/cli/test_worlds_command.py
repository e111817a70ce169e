from humanpower.pipelines.experiments.experiment import bundled_files, load_experiment
from support.commands import humanpower


def test_every_bundled_file_gets_a_line_with_its_story():
    lines, entries = humanpower("worlds").stdout.splitlines(), humanpower("worlds", "--json").json

    assert [line.split(maxsplit=1) for line in lines] == [[entry["name"], entry["story"]] for entry in entries]
    assert [entry["name"] for entry in entries] == list(bundled_files())
    kinds = {entry["name"]: entry["kind"] for entry in entries}
    assert (kinds["pill"], kinds["key_door_decisive"]) == ("world", "experiment")


def test_one_world_shows_its_parameters_and_settings():
    details = humanpower("worlds", "pill", "--json").json

    assert details["parameters"] == {"awake_power": 100, "pill_power": 1, "take": 0.001}
    assert details["meanings"].keys() == details["parameters"].keys()
    assert (details["settings"]["gamma_r"], details["settings"]["beta_r"]) == (0.99, None)


def test_what_a_world_shows_can_be_typed_after_set():
    for name in ("commitments_buttons", "confirmation", "resources", "resources_features"):
        lines = [line.strip() for line in humanpower("worlds", name).stdout.splitlines() if line.startswith("  ")]
        typed = dict(line.split("  ")[0].split("=") for line in lines)

        retyped, original = load_experiment(name, typed), load_experiment(name)
        assert typed.keys() > original.parameters.keys()
        assert (retyped.parameters, retyped.settings) == (original.parameters, original.settings)


def test_a_misspelt_name_gets_a_suggestion():
    outcome = humanpower("worlds", "menu")

    assert outcome.status == 2
    assert "Did you mean 'menu_size'?" in outcome.stderr
