"""Flags, the environment, and sizing to a container."""

import os

import pytest
from click.testing import CliRunner

from railweave_cli.commands.serve import serve
from railweave_service.domain.limits import DEFAULT_LIMITS, Limits
from railweave_service.server import resources
from railweave_service.server.errors import SettingsError
from railweave_service.server.flags import read_settings
from railweave_service.server.settings import MIB, Settings

CFS = "sys/fs/cgroup/cpu/cpu.cfs"


@pytest.fixture(autouse=True)
def _no_own_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("RAILWEAVE_")]:
        monkeypatch.delenv(name)


def machine(root, groups, files):
    for name, text in {"proc/self/cgroup": groups, **files}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(f"{text}\n")
    return root


def test_defaults_stay_on_loopback():
    settings, private = read_settings([])
    assert (settings.listen, settings.metrics_listen) == ("127.0.0.1:50051", "127.0.0.1:9464")
    assert (settings.limits, private) == (DEFAULT_LIMITS, False)


def test_every_limit_is_a_setting():
    assert set(Limits.__annotations__) <= set(Settings.model_fields)


def test_flag_beats_environment_and_kubernetes_variables_are_ignored(monkeypatch):
    variables = {"SOLVE_QUEUE": "7", "MAX_TRAINS": "9", "METRICS_LISTEN": "", "PORT": "tcp://127.0.0.1:1"}
    for name, value in variables.items():
        monkeypatch.setenv(f"RAILWEAVE_{name}", value)
    settings, _ = read_settings(["--solve-queue", "2", "--log-level=INFO"])
    assert (settings.solve_queue, settings.limits.max_trains, settings.metrics_listen) == (2, 9, "")


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        ("--listen 50051", "--listen is '50051': must be HOST:PORT"),
        ("--listen=", "--listen is ''"),
        ("--metrics-listen 127.0.0.1:99999", "port up to 65535"),
        ("--solve-slots -1", "--solve-slots is '-1'"),
        ("--drain-s nan", "--drain-s is 'nan'"),
        ("--log-format xml", "'json' or 'text'"),
        ("--tls-cert-file a", "needs both"),
        ("--tls-client-ca-file a", "needs --tls-cert-file"),
        ("--slots 2", "unrecognized arguments: --slots"),
    ],
)
def test_bad_flag_is_named(flags, complaint):
    with pytest.raises(SettingsError, match=complaint):
        read_settings(flags.split())


def test_private_service_allows_more_threads_than_cores():
    settings, private = read_settings(["--private"])
    assert private
    assert settings.max_threads > 8 >= settings.threads_per_solve


@pytest.mark.parametrize(
    ("cpus", "given", "slots", "threads"),
    [
        (1, {}, 1, 1),
        (6, {}, 1, 6),
        (32, {}, 4, 8),
        (8, {"threads_per_solve": 2}, 4, 2),
        (2, {"threads_per_solve": 4}, 1, 4),
        (8, {"solve_slots": 4}, 4, 2),
        (8, {"max_threads": 2}, 4, 2),
    ],
)
def test_slots_and_threads_share_out_the_machine(cpus, given, slots, threads):
    sized = Settings(**given).sized_for(cpus, 1000 * MIB)
    assert (sized.solve_slots, sized.threads_per_solve, sized.max_threads) == (slots, threads, threads)
    assert sized.worker_memory_mib == 800 // slots


@pytest.mark.parametrize(
    ("groups", "files", "quota", "cpus"),
    [
        ("0::/", {"sys/fs/cgroup/cpu.max": "250000 100000"}, 2.5, 2),
        ("0::/", {"sys/fs/cgroup/cpu.max": "50000 100000"}, 0.5, 1),
        ("0::/", {"sys/fs/cgroup/cpu.max": "6400000 100000"}, 64, 16),
        ("0::/", {"sys/fs/cgroup/cpu.max": "max 100000"}, None, 16),
        ("0::/a/b", {"sys/fs/cgroup/a/b/cpu.max": "8 1", "sys/fs/cgroup/a/cpu.max": "3 1"}, 3, 3),
        ("4:cpu,cpuacct:/pods/x", {f"{CFS}_quota_us": 400000, f"{CFS}_period_us": 100000}, 4, 4),
        ("4:cpu,cpuacct:/", {f"{CFS}_quota_us": -1, f"{CFS}_period_us": 100000}, None, 16),
        ("", {}, None, 16),
    ],
)
def test_cpus_follow_the_quota_and_the_affinity(tmp_path, monkeypatch, groups, files, quota, cpus):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    root = machine(tmp_path, groups, files)
    assert (resources.cpu_quota(root), resources.available_cpus(root)) == (quota, cpus)


@pytest.mark.parametrize(
    ("groups", "file", "unlimited"),
    [("0::/", "memory.max", "max"), ("5:memory:/pods/x", "memory/memory.limit_in_bytes", 2**63 - 4096)],
)
def test_memory_follows_the_containers_limit(tmp_path, groups, file, unlimited):
    def memory(limit):
        return resources.available_memory_bytes(machine(tmp_path, groups, {f"sys/fs/cgroup/{file}": limit}))

    assert memory(64 * MIB) == 64 * MIB
    assert 64 * MIB < memory(unlimited) < 2**50


def test_serve_command_shows_the_settings():
    outcome = CliRunner().invoke(serve, ["--help"])
    assert (outcome.exit_code, "--metrics-listen" in outcome.output) == (0, True)


def test_serve_command_says_how_to_install_the_service(monkeypatch):
    monkeypatch.setattr("railweave._local.find_spec", lambda _: None)
    outcome = CliRunner().invoke(serve, [])
    assert (outcome.exit_code, "railweave[service]" in outcome.output) == (2, True)
