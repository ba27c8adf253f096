"""TLS, mutual TLS and tokens."""

import grpc
import pytest
import trustme
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from railweave.v1.check_pb2 import CheckRequest
from railweave.v1.validate_pb2 import ValidateRequest
from railweave_service.server.errors import SettingsError
from railweave_service.server.listeners import warn_if_exposed
from railweave_service.server.metrics import Metrics
from railweave_service.server.security import TokenGate, server_credentials
from railweave_service.server.settings import Settings
from tests.server.calling import (
    channel,
    code_and_reason,
    health,
    refusal,
    request,
    result_of,
    scripted_server,
    shuttle,
    stub,
)

RAILWAY, STRANGER = trustme.CA(), trustme.CA()
TOKENS = "# planners\nfirst-s3cret\r\n\n  second-s3cret\n"


def bearer(token):
    return [("authorization", f"Bearer {token}")]


def install(folder, authority=RAILWAY):
    certificate = authority.issue_cert("127.0.0.1")
    certificate.private_key_pem.write_to_path(folder / "tls.key")
    certificate.cert_chain_pems[0].write_to_path(folder / "tls.crt")
    authority.cert_pem.write_to_path(folder / "ca.crt")
    (folder / "tokens").write_text(TOKENS)


def tls_flags(folder):
    return ["--tls-cert-file", folder / "tls.crt", "--tls-key-file", folder / "tls.key"]


def credentials(trusts=RAILWAY, certified_by=RAILWAY):
    if certified_by is None:
        return grpc.ssl_channel_credentials(trusts.cert_pem.bytes())
    own = certified_by.issue_cert("planner.test")
    return grpc.ssl_channel_credentials(
        trusts.cert_pem.bytes(), own.private_key_pem.bytes(), own.cert_chain_pems[0].bytes()
    )


def validate(server, channel_credentials, token="first-s3cret"):
    """The status of a call on a new connection."""
    try:
        stub(server, channel_credentials).Validate(ValidateRequest(problem=shuttle()), metadata=bearer(token))
    except grpc.RpcError as error:
        return error.code().name
    return "OK"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("secrets")


@pytest.fixture(scope="module")
def _guarded(folder):
    install(folder)
    guards = ["--tls-client-ca-file", folder / "ca.crt", "--tokens-file", folder / "tokens"]
    with scripted_server(
        *tls_flags(folder), *guards, "--health-listen", "127.0.0.1:0", "--log-level", "debug"
    ) as server:
        yield server


@pytest.fixture
def guarded(_guarded, folder):
    install(folder)
    return _guarded


@pytest.mark.parametrize("token", ["first-s3cret", "second-s3cret"])
def test_known_caller_is_served(guarded, token):
    assert (
        result_of(stub(guarded, credentials()).Solve(request("find"), metadata=bearer(token))).objective
        == 100
    )


@pytest.mark.parametrize(
    "header",
    [None, "Bearer wrong-s3cret", "Bearer first", "Bearer", "Bearer # planners", "Basic first-s3cret"],
)
def test_call_without_a_right_token_is_refused(guarded, header):
    service, metadata = stub(guarded, credentials()), header and [("authorization", header)]
    counted = guarded.metric("railweave_calls_total", code="UNAUTHENTICATED")
    for call in (
        lambda: list(service.Solve(request("find"), metadata=metadata)),
        lambda: service.Check(CheckRequest(), metadata=metadata),
        lambda: service.Validate(ValidateRequest(), metadata=metadata),
    ):
        assert code_and_reason(refusal(call)) == ("UNAUTHENTICATED", "UNAUTHENTICATED")
    assert guarded.metric("railweave_calls_total", code="UNAUTHENTICATED") == counted + 3
    assert "s3cret" not in guarded.log_path.read_text()


def test_only_health_needs_no_token(guarded):
    assert health(guarded.address, credentials=credentials()) == "SERVING"
    reflection = ProtoReflectionDescriptorDatabase(channel(guarded.address, credentials()))
    assert refusal(reflection.get_services).code() == grpc.StatusCode.UNAUTHENTICATED


def test_plain_health_port_serves_nothing_else(guarded):
    assert health(guarded.health_address) == "SERVING"
    other = channel(guarded.health_address).unary_unary("/railweave.v1.TimetableService/Validate")
    assert refusal(lambda: other(b"")).code() == grpc.StatusCode.UNIMPLEMENTED


def test_caller_without_a_trusted_certificate_cannot_connect(guarded):
    strangers = [None, credentials(certified_by=None), credentials(certified_by=STRANGER)]
    assert [validate(guarded, stranger) for stranger in strangers] == ["UNAVAILABLE"] * 3


def test_renewed_certificates_are_used_without_a_restart(guarded, folder):
    successor = trustme.CA()
    install(folder, successor)
    assert validate(guarded, credentials(successor, successor)) == "OK"
    assert validate(guarded, credentials(successor, RAILWAY)) == "UNAVAILABLE"


def test_half_written_renewal_leaves_the_old_certificate_in_use(guarded, folder):
    assert validate(guarded, credentials()) == "OK"
    failures = guarded.metric("railweave_secret_reload_failures_total")
    STRANGER.issue_cert("127.0.0.1").private_key_pem.write_to_path(folder / "tls.key")
    assert [validate(guarded, credentials()) for _ in range(2)] == ["OK", "OK"]
    assert guarded.metric("railweave_secret_reload_failures_total") == failures + 1


def test_tokens_are_replaced_and_revoked_without_a_restart(guarded, folder):
    (folder / "tokens").write_text("third-s3cret")
    assert validate(guarded, credentials(), "third-s3cret") == "OK"
    assert validate(guarded, credentials(), "first-s3cret") == "UNAUTHENTICATED"
    (folder / "tokens").write_text("")
    assert validate(guarded, credentials(), "third-s3cret") == "UNAUTHENTICATED"


def test_files_saved_on_windows_are_read_alike(guarded, folder):
    successor = trustme.CA()
    install(folder, successor)
    (folder / "tokens").write_text("third-s3cret\n")
    for file in folder.iterdir():
        file.write_text(file.read_text(), encoding="utf-8-sig", newline="\r\n")
    assert validate(guarded, credentials(successor, successor), "third-s3cret") == "OK"


def test_tls_alone_asks_for_no_certificate(tmp_path):
    install(tmp_path)
    with scripted_server(*tls_flags(tmp_path)) as server:
        assert validate(server, credentials(certified_by=None)) == "OK"
        assert validate(server, None) == "UNAVAILABLE"


@pytest.mark.parametrize("file", ["tls.crt", "tls.key", "ca.crt"])
@pytest.mark.parametrize("content", [None, "", "not PEM"])
def test_unusable_tls_file_is_named_at_the_start(tmp_path, file, content):
    install(tmp_path)
    (tmp_path / file).unlink() if content is None else (tmp_path / file).write_text(content)
    names = {"tls_cert_file": "tls.crt", "tls_key_file": "tls.key", "tls_client_ca_file": "ca.crt"}
    settings = Settings(**{setting: str(tmp_path / name) for setting, name in names.items()})
    with pytest.raises(SettingsError, match=file):
        server_credentials(settings, Metrics())


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"# none yet\n", "holds no token"),
        ("s3cret".encode("utf-16"), "line 1 is not printable ASCII"),
        ("# für alle\ns3cret-ü".encode(), "line 2 is not printable ASCII"),
    ],
)
def test_unusable_tokens_file_is_refused_at_the_start(tmp_path, content, complaint):
    (tmp_path / "tokens").write_bytes(content)
    with pytest.raises(SettingsError, match=complaint) as caught:
        TokenGate(str(tmp_path / "tokens"), None, Metrics())
    assert "s3cret" not in str(caught.value)


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"listen": "0.0.0.0:1"}, "neither TLS nor tokens"),
        ({"listen": "[::]:1", "tokens_file": "t"}, "unencrypted"),
        ({"listen": "0.0.0.0:1", "tls_cert_file": "c", "tls_key_file": "k"}, ""),
        ({"listen": "[::1]:1"}, ""),
        ({"listen": "localhost:1"}, ""),
    ],
)
def test_open_port_beyond_loopback_is_warned_of(caplog, settings, warning):
    warn_if_exposed(Settings(**settings))
    assert [warning in message for message in caplog.messages] == [True] * bool(warning)
