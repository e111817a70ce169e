"""What programs may rely on. A line of surface.txt may gain optional arguments, and must otherwise stay.

To see the present list: python tests/promises/test_public_surface.py
"""

import importlib
import inspect
from pathlib import Path

from humanpower.pipelines.cli.main import humanpower
from humanpower.pipelines.fleets.run import FleetRun
from humanpower.pipelines.settings import Settings
from humanpower.policies.learned.model_free.policy import ModelFreePolicy

HERE = Path(__file__).parent
PACKAGES = ["humanpower.envs", "humanpower.policies", "humanpower.pipelines", "humanpower.pipelines.rllib.stock"]
OTHERS = [("humanpower.pipelines.rllib.cluster", "ray_session"), ("humanpower.pipelines", "map")]
# Users get these from `load_run`, and never import them.
RESULTS = [FleetRun, ModelFreePolicy]
MEMBERS = {
    "World": "humans actions goals state_sizes start start_distribution agents step satisfied allowed behaviour "
    "goal_weights base_power robot_intent failure_rates features observe state_names render_text render_image",
    "Objective": "power reward robot_policy action_cost variables world params",
    "Transitions": "certain chance sample",
    "Policy": "pi_r q_r v_r u_r w v_e q_m pi_h world params",
    "Run": "kind name summary settings folder world policy values table act save",
    "FleetRun": "robots",
    "FleetEnv": "fleet_state",
    "ModelFreePolicy": "act",
}


def public_objects():
    names = [(package, name) for package in PACKAGES for name in importlib.import_module(package).__all__]
    return {f"{module}.{name}": getattr(importlib.import_module(module), name) for module, name in names + OTHERS}


def arguments(function):
    if not (inspect.isfunction(function) or inspect.ismethod(function)):
        return ""
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values() if each.name != "self"]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def surface():
    for name, value in public_objects().items():
        yield name + arguments(vars(value).get("__init__") if inspect.isclass(value) else inspect.unwrap(value))
    for name, value in (public_objects() | {each.__name__: each for each in RESULTS}).items():
        for member in MEMBERS.get(value.__name__, "").split():
            method = None if member in value.__annotations__ else getattr(value, member)
            yield f"{name}.{member}{arguments(method)}"
    for name, command in humanpower.commands.items():
        yield " ".join(["humanpower", name, *(flag for each in command.params for flag in each.opts)])
    yield from (f"--set {name}" for name in Settings.model_fields)


def test_the_surface_is_the_listed_one():
    assert sorted(surface()) == sorted((HERE / "surface.txt").read_text().splitlines())


def test_the_overview_of_commands_has_them_all():
    """tests/project/test_docs.py finds every public name and flag in the generated reference."""
    page = (HERE.parents[1] / "docs/reference/commands.md").read_text()

    assert [name for name in humanpower.commands if f"`{name}`" not in page] == []


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
