"""`make check-k8s`. docs/how-to/kubernetes.md says what each step shows."""

import argparse
import signal
import sys
from pathlib import Path

from commands import check_commands
from image import check_image
from manifests import check_manifests
from processes import CheckFailedError, need_programs

_PROGRAMS = {
    "manifests": ["kubectl", "kube-apiserver", "etcd"],
    "image": [],
    "commands": ["kubectl", "initdb", "postgres", "createdb", "pg_isready", "psql"],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("steps", nargs="+", choices=list(_PROGRAMS))
    parser.add_argument("--crds", default="", help="the folder with KubeRay's custom resource definitions")
    given = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    checks = {"manifests": lambda: check_manifests(Path(given.crds)), "image": check_image, "commands": check_commands}
    try:
        need_programs(*dict.fromkeys(program for step in given.steps for program in _PROGRAMS[step]))
        for step in given.steps:
            print(f"== {step}", flush=True)
            checks[step]()
    except CheckFailedError as error:
        sys.exit(f"error: {error}")
    print("All checks passed. No pod was started.")


main()
