"""Both clients against a real server that wants mutual TLS and a token."""

import pytest
import trustme

from railweave import AuthenticationError, Client, FileError, Tls, UnavailableError
from tests.server.calling import scripted_server, shuttle

TOKEN = "s3cret"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secrets")
    for name in ("railway", "stranger"):
        authority = trustme.CA()
        authority.cert_pem.write_to_path(folder / f"{name}.ca")
        certificate = authority.issue_cert("127.0.0.1", "railweave.test")
        certificate.cert_chain_pems[0].write_to_path(folder / f"{name}.crt")
        certificate.private_key_pem.write_to_path(folder / f"{name}.key")
    (folder / "tokens").write_text(TOKEN)
    return folder


@pytest.fixture(scope="module")
def guarded(files):
    with scripted_server(
        *("--tls-cert-file", files / "railway.crt", "--tls-key-file", files / "railway.key"),
        *("--tls-client-ca-file", files / "railway.ca", "--tokens-file", files / "tokens"),
    ) as server:
        yield server.address


def tls(files, trusts="railway", certified_by="railway", **settings):
    if certified_by:
        settings |= {"cert_file": files / f"{certified_by}.crt", "key_file": files / f"{certified_by}.key"}
    return Tls(ca_file=files / f"{trusts}.ca", **settings)


@pytest.mark.parametrize("server_name", [None, "railweave.test"])
def test_certificate_and_token_let_a_planner_in(connect, guarded, files, server_name):
    client = connect([guarded, guarded], tls=tls(files, server_name=server_name), token=TOKEN)
    assert client.solve(shuttle("find")).objective == 100


@pytest.mark.parametrize("token", [None, "wr0ng"])
def test_no_token_or_a_wrong_one_is_refused(connect, guarded, files, token):
    client = connect(guarded, tls=tls(files), token=token)
    for call in (client.solve, client.validate):
        with pytest.raises(AuthenticationError) as caught:
            call(shuttle())
        assert caught.value.reason == "UNAUTHENTICATED"
        assert "wr0ng" not in str(caught.value)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"trusts": "stranger"}, "not trusted"), ({"server_name": "x.test"}, "another name")],
)
def test_untrusted_service_is_not_called(connect, guarded, files, settings, cause):
    with pytest.raises(AuthenticationError, match=cause) as caught:
        connect(guarded, tls=tls(files, **settings), token=TOKEN).solve(shuttle())
    assert caught.value.reason == "UNTRUSTED_CERTIFICATE"


@pytest.mark.parametrize("certified_by", [None, "stranger"])
def test_client_with_no_trusted_certificate_is_refused(connect, guarded, files, certified_by):
    with pytest.raises(UnavailableError):
        connect(guarded, tls=tls(files, certified_by=certified_by), token=TOKEN, retry_s=0).solve(shuttle())


def test_renewed_token_file_is_used_for_the_next_call(connect, guarded, files, tmp_path):
    (token_file := tmp_path / "token").write_text("expired\n")
    client = connect(guarded, tls=tls(files), token_file=token_file)
    with pytest.raises(AuthenticationError):
        client.validate(shuttle())
    token_file.write_text(f"{TOKEN}\r\n", encoding="utf-8-sig")
    assert not client.validate(shuttle()).errors
    token_file.write_text(f"{TOKEN}\r\n", encoding="utf-16")
    assert not client.validate(shuttle()).errors


def test_key_of_another_certificate_is_named_before_any_call(guarded, files):
    with pytest.raises(FileError, match=r"stranger\.key"):
        Client(guarded, tls=Tls(cert_file=files / "railway.crt", key_file=files / "stranger.key"))


def test_token_cannot_add_a_header_and_is_never_shown(guarded):
    with pytest.raises(ValueError, match="one word") as caught:
        Client(guarded, token="s3cret\r\nx-admin: 1")
    assert "s3cret" not in str(caught.value)
