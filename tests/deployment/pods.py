"""Runs a pod's container from this checkout, with its command, environment, volumes and read-only root."""

import contextlib
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import trustme

from railweave_service.timetabling.jit.caching import cache_folder
from tests.deployment.cluster import ROOT
from tests.servers import Server

TOKEN = "first-token"
_DOCKERFILE = (ROOT / "Dockerfile").read_text()
_IMAGE_ENTRYPOINT = json.loads(re.search(r"^ENTRYPOINT (.*)", _DOCKERFILE, re.MULTILINE)[1])
_IMAGE_ENV = dict(re.findall(r"(RAILWEAVE_\w+)=(\S+)", _DOCKERFILE))


def new_secrets():
    """Those that everything.yaml names."""
    servers, clients = trustme.CA(), trustme.CA()

    def pair(certificate):
        key, chain = certificate.private_key_pem, certificate.cert_chain_pems[0]
        return {"tls.crt": chain.bytes(), "tls.key": key.bytes(), "ca.crt": servers.cert_pem.bytes()}

    return {
        "server-tls": pair(servers.issue_cert("timetables.example")),
        "client-tls": pair(clients.issue_cert("planner.example")),
        "client-ca": {"ca.crt": clients.cert_pem.bytes()},
        "tokens": {"accepted": f"# planners\r\n\r\n{TOKEN}\r\nsecond-token\r\n".encode()},
    }


def sandboxed(pod, secrets, folder):
    """The command line that runs the pod's container."""
    (container,) = pod["spec"]["containers"]
    folder = Path(tempfile.mkdtemp(dir=folder))
    command = ["bwrap", "--die-with-parent", "--unshare-pid", "--ro-bind", "/", "/", "--dev", "/dev"]
    command += ["--proc", "/proc", "--tmpfs", "/run"]
    volumes = {volume["name"]: volume for volume in pod["spec"]["volumes"]}
    for mount in container["volumeMounts"]:
        source = _fill(folder / mount["name"], volumes[mount["name"]], secrets)
        command += ["--ro-bind" if mount.get("readOnly") else "--bind", source, mount["mountPath"]]
    # Mounted again, because one of these may lie under /tmp.
    for path in (ROOT, sys.prefix, cache_folder().parent):
        command += ["--ro-bind", path, path]
    (folder / "hosts").write_text(f"127.0.0.1 plan-railweave.{pod['metadata']['namespace']}.svc\n")
    command += ["--ro-bind", folder / "hosts", "/etc/hosts", "--chdir", "/", "--clearenv"]
    for name, value in _environment(container).items():
        command += ["--setenv", name, value]
    # Bubblewrap is PID 1 here, in tini's place.
    entrypoint = container.get("command") or _IMAGE_ENTRYPOINT[_IMAGE_ENTRYPOINT.index("--") + 1 :]
    return [*map(str, command), *entrypoint, *container["args"]]


@contextlib.contextmanager
def running_pod(pod, secrets, folder):
    log_path = folder / "server.log"
    command = sandboxed(pod, secrets, folder)
    with log_path.open("wb") as log, subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log) as process:
        try:
            assert process.stdout.readline(), f"the server did not start:\n{log_path.read_text()}"
            ports = {port["name"]: port["containerPort"] for port in pod["spec"]["containers"][0]["ports"]}
            addresses = (f"127.0.0.1:{ports[name]}" for name in ("grpc", "metrics", "health"))
            yield Server(process, log_path, *addresses)
        finally:
            # The next pod needs the ports.
            inside = psutil.Process(process.pid).children()
            for init in inside:
                init.kill()
            psutil.wait_procs(inside, timeout=30)


def _environment(container):
    # Where this checkout keeps what the image has at fixed places.
    places = {"PATH": f"{sys.prefix}/bin:/usr/bin:/bin", "RAILWEAVE_CACHE_DIR": cache_folder().parent}
    return _IMAGE_ENV | places | {entry["name"]: entry["value"] for entry in container.get("env", [])}


def _fill(folder, volume, secrets):
    folder.mkdir()
    secret = volume.get("secret", {})
    for item in secret.get("items", []):
        (folder / item["path"]).write_bytes(secrets[secret["secretName"]][item["key"]])
    return folder
