import json
import re
import tomllib

import pytest

from railweave_service.server.flags import flag_name
from railweave_service.server.settings import Settings
from tests.deployment.cluster import CHART, ROOT, VALUES, new_release, run


def container(release):
    return release.get("deployment")["spec"]["template"]["spec"]["containers"][0]


def state(release):
    objects = release.objects()
    return set(objects), objects["Deployment", "plan-railweave"]["spec"]["template"]


def selects(selector, thing):
    return selector.items() <= thing["metadata"]["labels"].items()


@pytest.mark.parametrize(("first", "second"), [("defaults", "everything"), ("everything", "defaults")])
def test_install_upgrade_and_rollback_give_no_warning(kubeconfig, releases, first, second):
    release = new_release(kubeconfig, f"from-{first}")
    assert release.deploy(*VALUES[first]).stderr == ""
    assert state(release) == state(releases[first])
    assert release.deploy(*VALUES[second]).stderr == ""
    assert state(release) == state(releases[second])
    assert release.helm("rollback", "plan").stderr == ""
    assert state(release) == state(releases[first])
    release.helm("uninstall", "plan")
    assert not release.objects()


def test_a_breach_of_the_restricted_level_would_show(kubeconfig):
    release = new_release(kubeconfig, "breach")
    assert "PodSecurity" in release.deploy("--set=securityContext.allowPrivilegeEscalation=true").stderr


def test_everything_on_makes_every_kind_of_object(releases):
    always = {"Deployment", "Service", "HorizontalPodAutoscaler", "PodDisruptionBudget"}
    optional = {"NetworkPolicy", "ServiceMonitor", "PrometheusRule", "ConfigMap"}
    assert {kind for kind, _ in releases["defaults"].objects()} == always
    assert {kind for kind, _ in releases["everything"].objects()} == always | optional


def test_selectors_find_the_server_and_not_the_test(releases):
    release = releases["everything"]
    server, test = release.server_pod(), release.test_pod()
    policy = release.get("networkpolicy")["spec"]
    for selector in (
        release.get("service")["spec"]["selector"],
        release.get("service", "-headless")["spec"]["selector"],
        release.get("pdb")["spec"]["selector"]["matchLabels"],
        policy["podSelector"]["matchLabels"],
        *(spread["labelSelector"]["matchLabels"] for spread in server["spec"]["topologySpreadConstraints"]),
    ):
        assert selects(selector, server)
        assert not selects(selector, test)
    assert selects(policy["ingress"][0]["from"][0]["podSelector"]["matchLabels"], test)


def test_each_pod_is_scraped_once(releases):
    objects = releases["everything"].objects()
    monitor = objects["ServiceMonitor", "plan-railweave"]["spec"]
    services = [item for (kind, _), item in objects.items() if kind == "Service"]
    (scraped,) = [service for service in services if selects(monitor["selector"]["matchLabels"], service)]
    assert monitor["endpoints"][0]["port"] in [port["name"] for port in scraped["spec"]["ports"]]


def test_resources_follow_the_slots(releases):
    assert container(releases["defaults"])["resources"] == {
        "requests": {"cpu": "2", "memory": "3Gi"},
        "limits": {"memory": "3Gi"},
    }
    assert container(releases["everything"])["resources"] == {
        "requests": {"cpu": "2", "memory": "2348Mi"},
        "limits": {"cpu": "3", "memory": "2348Mi"},
    }


@pytest.mark.parametrize(
    ("given", "requests", "limits"),
    [
        ({"limits": {"memory": "2Gi", "cpu": 1}}, ("1", "2Gi"), ("1", "2Gi")),
        ({"limits": {"memory": "3G", "cpu": "1500m"}}, ("1500m", "3G"), ("1500m", "3G")),
        ({"limits": {"memory": 2 * 10**9, "cpu": 0.5}}, ("500m", "2G"), ("500m", "2G")),
        ({"limits": {"memory": "2e9", "cpu": ".5"}}, ("500m", "2e9"), ("500m", "2e9")),
        ({"limits": {"memory": "3300M", "cpu": "2001m"}}, ("2", "3Gi"), ("2001m", "3300M")),
        ({"limits": {"memory": "1.5Gi"}, "requests": {"memory": "1Gi"}}, ("2", "1Gi"), (None, "1536Mi")),
        ({"limits": {"memory": None, "cpu": 4}}, ("2", "3Gi"), ("4", None)),
        ({"requests": {"memory": "1Ti"}}, ("2", "1Ti"), (None, "1Ti")),
    ],
)
def test_no_request_is_left_above_its_limit(kubeconfig, request, given, requests, limits):
    release = new_release(kubeconfig, request.node.callspec.id)
    release.deploy("--set-json", json.dumps({"resources": given}))
    found = container(release)["resources"]
    assert [(found[kind].get("cpu"), found[kind].get("memory")) for kind in ("requests", "limits")] == [
        requests,
        limits,
    ]


def test_the_grace_period_outlasts_the_drain(releases):
    pod = releases["everything"].server_pod()["spec"]
    assert pod["containers"][0]["lifecycle"]["preStop"]["exec"]["command"] == ["sleep", "2"]
    assert "--drain-s=120" in pod["containers"][0]["args"]
    assert pod["terminationGracePeriodSeconds"] == 132


def test_fixed_replicas_a_digest_and_a_policy_that_admits_nobody(kubeconfig):
    release, digest = new_release(kubeconfig, "fixed"), "sha256:" + "0" * 64
    values = {
        "autoscaling": {"enabled": False},
        "replicaCount": 5,
        "image": {"digest": digest},
        "networkPolicy": {"enabled": True, "clients": [], "scrapers": []},
        "alerts": {"enabled": True, "disabled": ["RailweaveDown"]},
    }
    release.deploy("--set-json", json.dumps(values))
    assert release.get("deployment")["spec"]["replicas"] == 5
    assert ("HorizontalPodAutoscaler", "plan-railweave") not in release.objects()
    assert container(release)["image"] == f"railweave@{digest}"
    assert [len(rule["from"]) for rule in release.get("networkpolicy")["spec"]["ingress"]] == [1]
    alerts = [rule["alert"] for rule in release.get("prometheusrule")["spec"]["groups"][0]["rules"]]
    assert "RailweaveReplicaDown" in alerts
    assert "RailweaveDown" not in alerts


def test_the_longest_release_name_still_makes_valid_names(kubeconfig):
    release = new_release(kubeconfig, "long")
    release.helm("install", "a.b" + "c" * 50, CHART, *VALUES["everything"])
    assert len(release.objects()) == 9


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ("solves.slot=2", "slot"),
        ("solves.threads=0", "threads"),
        ("memory.workerMiB=2Gi", "workerMiB"),
        ("resources.limits.memory=2GB", "resources.limits.memory"),
        ("resources.limits.cpu=900m,resources.requests.cpu=1", "resources.requests.cpu"),
        ("settings.max-train=5", "max-train"),
        ("settings.drain-s=500", "drain-s"),
        ("tls.clientCaSecretName=ca", "tls.secretName"),
        ("autoscaling.minReplicas=11", "maxReplicas"),
        ("autoscaling.waitingSolves.enabled=true,solves.queue=1", "solves.queue"),
        ("alerts.enabled=true,alerts.disabled={Typo}", "Typo"),
    ],
)
def test_a_mistaken_value_is_refused_by_name(values, named):
    done = run("helm", "template", CHART, "--set", values, check=False)
    assert done.returncode
    assert named in done.stderr


def test_every_setting_of_the_server_can_be_set_in_one_way():
    rendered = re.findall(r"- (--[a-z-]+)=", (CHART / "templates/deployment.yaml").read_text())
    free = json.loads((CHART / "values.schema.json").read_text())["properties"]["settings"]["properties"]
    assert sorted([*rendered, *(f"--{name}" for name in free)]) == sorted(
        map(flag_name, Settings.model_fields)
    )


def test_the_chart_names_this_version_of_the_service(releases):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert container(releases["defaults"])["image"] == f"railweave:{version}"


@pytest.mark.parametrize("values", VALUES)
def test_the_chart_passes_lint(values):
    assert "0 chart(s) failed" in run("helm", "lint", "--strict", CHART, *VALUES[values]).stdout
