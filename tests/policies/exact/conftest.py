import pytest

from humanpower.policies.exact import chains, prior


@pytest.fixture(params=["as_if_small", "as_if_large"])
def either_method(request, monkeypatch):
    """Small worlds get synchronous sweeps and elimination. This makes one take a large world's path too."""
    if request.param == "as_if_large":
        monkeypatch.setattr(prior, "_SYNCHRONOUS_OUTCOMES", 0)
        monkeypatch.setattr(chains, "_SWEEPS_WORTH_ELIMINATING", -1)
