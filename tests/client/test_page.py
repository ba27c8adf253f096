"""The code on the client's page runs from top to bottom."""

import re

import trustme

from tests.docs.pages import ROOT, Page


def test_samples_run(server, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    (tmp_path / "token").write_text("secret")
    authority = trustme.CA()
    own = authority.issue_cert("client.test")
    authority.cert_pem.write_to_path("ca.crt")
    own.cert_chain_pems[0].write_to_path("client.crt")
    own.private_key_pem.write_to_path("client.key")
    code = "\n".join(
        each.text for each in Page(ROOT / "docs/client.md").blocks() if each.language == "python"
    )
    # Against the tests' service, and only up to the first timetable.
    code = re.sub(
        r'"[\w.]+:5005\d"', repr(server.address), re.sub(r"time_limit_s=\d+", "relative_gap=1", code)
    )

    exec(code, {})

    objective, is_valid = capsys.readouterr().out.split()
    assert float(objective) > 0 and is_valid == "True"
    assert (tmp_path / "result.json").exists()
