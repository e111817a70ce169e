"""A real API server judges every overlay, and every pod that they would lead to."""

import copy
import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec
from processes import LOOPBACK, ROOT, CheckFailedError, attempt, confirm, free_port, run, server

OVERLAYS = ROOT / "k8s" / "overlays"
NAMESPACE = "humanpower"

Resource = dict[str, Any]

_CRDS = ("ray.io_rayclusters.yaml", "ray.io_rayjobs.yaml")
_STRICTLY = ["apply", "--dry-run=server", "--validate=strict", "--warnings-as-errors", "--filename=-"]


def rendered(overlay: str) -> list[Resource]:
    return list(yaml.safe_load_all(run(["kubectl", "kustomize", OVERLAYS / overlay])))


def pod_templates(part: Any) -> Iterator[Resource]:
    if isinstance(part, dict) and "containers" in part.get("spec", ()):
        yield part
    elif isinstance(part, dict | list):
        for each in part.values() if isinstance(part, dict) else part:
            yield from pod_templates(each)


@contextmanager
def _api_server(folder: Path, crds: Path) -> Iterator[list[object]]:
    """Yields the kubectl command for it, which reads none of the user's own configuration."""
    token, key = secrets.token_hex(16), ec.generate_private_key(ec.SECP256R1())
    (folder / "tokens").write_text(f"{token},check,check,system:masters\n")
    pem = serialization.Encoding.PEM, serialization.PrivateFormat.TraditionalOpenSSL, serialization.NoEncryption()
    (folder / "key").write_bytes(key.private_bytes(*pem))
    clients, peers, port = f"http://{LOOPBACK}:{free_port()}", f"http://{LOOPBACK}:{free_port()}", free_port()
    etcd = ["etcd", f"--data-dir={folder}/etcd", f"--listen-client-urls={clients}", f"--listen-peer-urls={peers}"]
    api = [
        "kube-apiserver",
        *(f"--etcd-servers={clients}", f"--cert-dir={folder}", f"--token-auth-file={folder}/tokens"),
        *(f"--bind-address={LOOPBACK}", f"--advertise-address={LOOPBACK}", f"--secure-port={port}"),
        *(f"--service-account-key-file={folder}/key", f"--service-account-signing-key-file={folder}/key"),
        *("--service-account-issuer=check", "--endpoint-reconciler-type=none", "--authorization-mode=RBAC"),
        "--service-cluster-ip-range=10.96.0.0/24",
    ]
    kubectl: list[object] = ["kubectl", f"--kubeconfig={os.devnull}", f"--cache-dir={folder}/cache", f"--token={token}"]
    kubectl += [f"--server=https://{LOOPBACK}:{port}", f"--certificate-authority={folder}/apiserver.crt"]
    with (
        server([*etcd, f"--advertise-client-urls={clients}"], folder / "etcd.log"),
        server(api, folder / "api.log") as running,
    ):
        running.wait_until(lambda: not attempt([*kubectl, "get", "--raw=/readyz"]).returncode, "the API server is up")
        run([*kubectl, "apply", "--server-side", *(f"--filename={crds / name}" for name in _CRDS)])
        running.wait_until(lambda: not attempt([*kubectl, "get", "rayjobs,rayclusters"]).returncode, "it knows Ray")
        yield kubectl


def check_manifests(crds: Path) -> None:
    if not all((crds / name).is_file() for name in _CRDS):
        raise CheckFailedError(
            f"set KUBERAY_CRDS to a folder with {' and '.join(_CRDS)}; see docs/how-to/kubernetes.md."
        )
    with tempfile.TemporaryDirectory() as folder, _api_server(Path(folder), crds) as kubectl:

        def refusal(resources: list[Resource]) -> str:
            done = attempt([*kubectl, *_STRICTLY], input=yaml.safe_dump_all(resources))
            return (done.stderr or "refused") if done.returncode else ""

        namespace = next(each for each in rendered("platform") if each["kind"] == "Namespace")
        run([*kubectl, "apply", "--filename=-"], input=yaml.safe_dump(namespace))
        run([*kubectl, "create", "serviceaccount", "default", f"--namespace={NAMESPACE}"])
        for overlay in sorted(path.name for path in OVERLAYS.iterdir()):
            resources = rendered(overlay)
            confirm(not (why := refusal(resources)), f"{overlay}: {len(resources)} resources are accepted", why)
            pods = [pod for resource in resources for pod in _pods(resource)]
            claim = f"{overlay}: {len(pods)} kinds of pod meet the restricted security standard"
            confirm(not (why := refusal(pods)), claim, why)
            confirm(not (why := _dangling(resources)), f"{overlay}: its pods' volumes exist", why)

        job = next(each for each in rendered("job") if each["kind"] == "RayJob")
        pod = _pods(job)[0]
        pod["spec"]["securityContext"]["runAsUser"] = 0
        confirm("runAsUser=0" in (why := refusal([pod])), "a pod that runs as root is refused", why)
        job["spec"]["rayClusterSpec"]["authOption"] = {}
        confirm("unknown field" in (why := refusal([job])), "a misspelt field is refused", why)


def _pods(resource: Resource) -> list[Resource]:
    """With what their controllers add: a StatefulSet's volumes, and the autoscaler's container."""
    pods, spec = [], resource.get("spec", {})
    for number, template in enumerate(copy.deepcopy(list(pod_templates(spec)))):
        claims = [claim["metadata"]["name"] for claim in spec.get("volumeClaimTemplates", [])]
        template["spec"]["volumes"] += [{"name": name, "emptyDir": {}} for name in claims]
        if (options := spec.get("autoscalerOptions")) and template == spec["headGroupSpec"]["template"]:
            own = {key: options[key] for key in ("resources", "securityContext")}
            template["spec"]["containers"].append({"name": "autoscaler", "image": "humanpower", **own})
        metadata = template["metadata"] | {"name": f"{resource['metadata']['name']}-{number}", "namespace": NAMESPACE}
        pods.append({"apiVersion": "v1", "kind": "Pod", "metadata": metadata, "spec": template["spec"]})
    return pods


def _dangling(resources: list[Resource]) -> set[str]:
    """The API server does not mind a name that leads nowhere, but the pod would never start."""
    volumes = [volume for template in pod_templates(resources) for volume in template["spec"]["volumes"]]
    wanted = {volume["persistentVolumeClaim"]["claimName"] for volume in volumes if "persistentVolumeClaim" in volume}
    wanted |= {volume["configMap"]["name"] for volume in volumes if "configMap" in volume}
    return wanted - {resource["metadata"]["name"] for resource in resources}
