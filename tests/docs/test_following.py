"""The check of the pages fails when a page is wrong."""

import sys
from pathlib import Path

import pytest

from tests.docs.following import follow, try_examples
from tests.docs.pages import Page
from tests.docs.shell import DriftError, Shell

PRINTS = "```sh\nprintf 'one  1\\ntwo 2\\nthree 3\\n'\n```\n"


@pytest.fixture
def read(tmp_path):
    def follow_text(text):
        (tmp_path / "page.md").write_text(text)
        with Shell(tmp_path, Path(sys.executable).parent) as shell:
            follow(Page(tmp_path / "page.md"), shell)

    return follow_text


def test_folder_and_variables_last_from_block_to_block(read, tmp_path):
    read(
        "```sh\nmkdir inner\ncd inner\nexport WORD=kept\nfalse # exits with 1\n```\n"
        "```python\nimport os\nopen(os.environ['WORD'], 'w').close()\n```\n"
        f"{PRINTS}```text\n one 1\n...\nthr... 3\n```\n"
    )
    assert (tmp_path / "inner/kept").exists()


def test_a_page_that_is_followed_keeps_its_time_limits(read):
    read("```sh\necho --time-limit 20 $RAILWEAVE_MAX_TIME_LIMIT_S.\n```\n```text\n--time-limit 20 .\n```")


def test_examples_search_briefly_on_one_service_and_must_still_succeed(tmp_path):
    (tmp_path / "page.md").write_text(
        "```sh\necho examples/ --time-limit 2min --time-limit=1.5 time_limit_s=20, > limits\n"
        "echo $RAILWEAVE_MAX_TIME_LIMIT_S $RAILWEAVE_SERVER > service\nfalse\n```"
    )
    with Shell(tmp_path, Path(sys.executable).parent) as shell, pytest.raises(DriftError, match="with 1"):
        try_examples(Page(tmp_path / "page.md"), shell, tmp_path)
    assert (tmp_path / "limits").read_text() == "examples/ --time-limit 3 --time-limit=1.5 time_limit_s=3,\n"
    assert (tmp_path / "service").read_text().startswith("10 127.0.0.1:")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("```sh\nfalse\ntrue\n```", "page.md:1: exited with 1"),
        ("```sh\ntrue # exits with 1\n```", "exited with 0"),
        ("```python\nimport absent\n```", "No module named 'absent'"),
        (f"{PRINTS}```text\ntwo 3\n```", "page.md:4: 'two 3'"),
        (f"{PRINTS}```text\ntwo\n```", "'two'"),
        (f"{PRINTS}```text\ntwo 2\none 1\n```", "'one 1'"),
        (f"{PRINTS}```sh\ntrue\n```\n```text\none 1\n```", "'one 1'"),
        ("```sh\necho --server localhost:50051\n```", "has not started"),
        ("```python\nprint('Client()')\n```", "has not started"),
    ],
)
def test_a_wrong_page_fails(read, text, cause):
    with pytest.raises(DriftError, match=cause):
        read(text)
