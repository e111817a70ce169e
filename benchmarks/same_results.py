"""Digests of short seeded runs of every method, and of the solver, to show that a change has moved no bit.

    .venv/bin/python benchmarks/same_results.py > before.txt
    .venv/bin/python benchmarks/same_results.py | diff before.txt -

Compare on one machine only, since processors round differently. It uses public names alone, so it runs on any release.
"""

import hashlib
import os
import tempfile
from pathlib import Path

from humanpower.pipelines import solve, train
from humanpower.pipelines.rllib.cluster import ray_session

MEETING = Path(__file__).parents[1] / "docs/examples/meeting.yaml"
BRIEF = {"prior_updates": 50, "robot_updates": 100, "batch_size": 256, "seed": 3}
TRAINED = [
    ("key_door", "lookahead", {}),
    ("gate", "lookahead", {"prior_updates": None, "robot_updates": None}),
    ("norms", "lookahead", {"lambda_beliefs": 0.1, "corrupt_rate": 0.01}),
    ("look_first", "lookahead", {}),
    ("gate", "lookahead", {"workers": 2}),
    ("key_door", "shared", {}),
    ("norms", "shared", {}),
    ("key_door", "shared", {"generated_maps": 4}),
    ("norms", "tabular", {"sampled_x_h": True}),
    ("key_door", "tabular", {"shaping": True, "bonus_h": 1, "bonus_r": 1, "first_beta_r": 1}),
    ("key_door", "dqn", {}),
    ("norms", "dqn", {"sampled_x_h": True}),
    (MEETING, "dqn", {"hidden_size": 8}),
    ("gate", "actor_critic", {"first_beta_r": 1}),
]
SOLVED = [
    *(
        (world, {})
        for world in ("key_door", "bystander", "commitments", "boxes", "norms", "look_first", "independence")
    ),
    ("key_door", {"beta_r": 100, "zeta": 1.5, "eps_q": 0.1}),
    ("key_door", {"horizon": 20, "robot_rule": "normalised_boltzmann"}),
    ("belief_manipulation", {"lambda_beliefs": 0.1}),
]


def show(run, world, settings):
    policy, digest = run.policy, hashlib.sha256(repr(run.summary["start"]).encode())
    if run.kind == "trained":
        digest.update((run.folder / "policy.safetensors").read_bytes())
    else:
        digest.update(repr(run.values(full=True)).encode())
    v_r = policy.v_r(run.world.start[None])[0]
    print(f"{digest.hexdigest()[:16]} {run.kind} {Path(world).stem} {settings} V_r={v_r:.9g}", flush=True)


def main():
    for world, settings in SOLVED:
        show(solve(world, **settings), world, settings)
    with tempfile.TemporaryDirectory() as folder, ray_session(actors=2):
        os.environ["MLFLOW_TRACKING_URI"] = f"sqlite:///{folder}/mlflow.db"
        for number, (world, method, more) in enumerate(TRAINED):
            settings = {"method": method} | more
            run = train(world, out=Path(folder, str(number)), pictures=False, grade_max_states=0, **BRIEF | settings)
            show(run, world, settings)


if __name__ == "__main__":
    main()
