"""Letting the learners find each other through Ray's own key-value store.

torch's usual meeting point is a server that listens on every interface, with no password, and looks
up its clients' names in DNS.
"""

import os
import secrets
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import timedelta
from typing import Any

import psutil
import ray
import torch.distributed
from ray.train.torch.config import TorchConfig
from torch.distributed import Store  # type: ignore[attr-defined]

from . import internals

# Learners wait for each other only within an update. So this is how long a node that vanishes can hold up the others.
_PATIENCE = timedelta(minutes=5)
_SECONDS_BETWEEN_LOOKS = 0.02


class _RayStore(Store):
    def __init__(self, prefix: str) -> None:
        super().__init__()
        self._prefix = prefix

    def set(self, key: str, value: Any) -> None:
        internals.put_in_store(self._prefix + key, value)

    def get(self, key: str) -> bytes:
        self.wait([key])
        return bytes(internals.get_from_store(self._prefix + key))

    def wait(self, keys: Sequence[str], timeout: timedelta = _PATIENCE) -> None:
        deadline = time.monotonic() + _PATIENCE.total_seconds()
        while not all(internals.is_in_store(self._prefix + key) for key in keys):
            if time.monotonic() > deadline:
                raise TimeoutError("another learner did not come to the meeting")
            time.sleep(_SECONDS_BETWEEN_LOOKS)


# torch keeps only the C++ half of a store alive.
_stores: list[_RayStore] = []


def _join(prefix: str, rank: int, size: int) -> None:
    # Gloo would listen on whatever the host's name resolves to. Ray's address is the one that other nodes can reach.
    own = ray.util.get_node_ip_address()
    for interface, addresses in psutil.net_if_addrs().items():
        if any(each.address == own for each in addresses):
            os.environ.setdefault("GLOO_SOCKET_IFNAME", interface)
    _stores.append(_RayStore(prefix))
    torch.distributed.init_process_group("gloo", store=_stores[-1], rank=rank, world_size=size, timeout=_PATIENCE)


class _Backend(TorchConfig().backend_cls):  # type: ignore[misc]
    share_cuda_visible_devices = False

    def on_start(self, worker_group: Any, backend_config: Any) -> None:
        prefix, size = f"humanpower/{secrets.token_hex(8)}/", len(worker_group)
        ray.get([worker_group.execute_single_async(rank, _join, prefix, rank, size) for rank in range(size)])


class _Config(TorchConfig):
    @property
    def backend_cls(self) -> type:
        return _Backend


def learners_meet_through_ray() -> AbstractContextManager[Any]:
    """Holds for the learner groups that are built meanwhile."""
    return internals.learners_set_up_by(_Config())
