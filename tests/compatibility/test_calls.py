"""A request of any release gets the answer that the release gave."""

import grpc
import pytest
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from tests.compatibility.calls import answer, promised, roughly
from tests.compatibility.releases import releases

CALLS = [(release, path.name) for release in releases() for path in sorted(release.folder.glob("calls/*"))]


@pytest.fixture(scope="module")
def channel(server):
    with grpc.insecure_channel(server.address) as opened:
        yield opened


@pytest.mark.parametrize(("release", "name"), CALLS, ids=str)
def test_stored_request_gets_its_stored_answer(channel, release, name):
    stored = release.load(f"calls/{name}")
    method = release.method(stored["method"])
    today = answer(channel, method, stored["request"])
    assert promised(method, today) == roughly(promised(method, stored["response"]))


@pytest.mark.parametrize("release", releases(), ids=str)
def test_every_call_of_a_release_has_a_stored_answer(release):
    files = FileDescriptorSet.FromString((release.folder / "api.binpb").read_bytes()).file
    services = [(file.package, service) for file in files for service in file.service]
    methods = {
        f"{package}.{service.name}.{each.name}" for package, service in services for each in service.method
    }
    stored = [release.load(f"calls/{name}") for owner, name in CALLS if owner == release]
    assert {each["method"] for each in stored if "refusal" not in each["response"]} == methods
