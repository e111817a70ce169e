"""A learned policy as weights and JSON, so that loading it runs no code."""

import json
from collections.abc import Iterable
from pathlib import Path

import torch
from safetensors import SafetensorError
from safetensors.torch import load, save

from ...envs.world import World
from ..params import Params
from .base import LearnedPolicy

_WEIGHTS, _DESCRIPTION = "policy.safetensors", "policy.json"


def save_policy(policy: LearnedPolicy, folder: Path) -> None:
    (folder / _WEIGHTS).write_bytes(save(policy.networks().state_dict()))
    description = {"networks": policy.kind, **policy.description()}
    (folder / _DESCRIPTION).write_text(json.dumps(description, indent=2) + "\n", encoding="utf-8")


def load_policy(kinds: Iterable[type[LearnedPolicy]], folder: Path, world: World, params: Params) -> LearnedPolicy:
    description = json.loads((folder / _DESCRIPTION).read_bytes())
    kind = {each.kind: each for each in kinds}[description.pop("networks")]
    with torch.device("meta"):  # The weights come from the file, so none are drawn.
        policy = kind.from_description(description, world, params)
    try:
        policy.networks().load_state_dict(load((folder / _WEIGHTS).read_bytes()), assign=True)
    except (SafetensorError, RuntimeError) as error:
        raise ValueError(f"{_WEIGHTS} is unreadable, or does not belong to this world") from error
    return policy
