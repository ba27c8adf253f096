"""The command as a process of its own: terminals, signals and pipes."""

import os
import pty
import re
import signal
import subprocess
import sys
import tomllib
from pathlib import Path

import psutil
import pytest

from railweave import StopReason, read_result
from tests.cli.commands import ROOT, run, saved, start
from tests.server.calling import crowded_line, shuttle
from tests.servers import is_gone, wait_until

HOSTILE = "\x1b]0;title\x07\x9b2J\u202e[blink]:train:"
HARMLESS = r"\x1b]0;title\x07\x9b2J\u202e[blink]:train:"
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
SCRIPT = f"pkgutil.resolve_name({PROJECT['scripts']['railweave']!r})()"
MODULE = "runpy.run_module('railweave_cli')"


@pytest.fixture(autouse=True)
def signals_are_heard():
    """Under nohup, or in a script's background, children inherit ignored signals. Handled ones are reset."""
    ignored = [stop for stop in (signal.SIGHUP, signal.SIGINT) if signal.getsignal(stop) == signal.SIG_IGN]
    for stop in ignored:
        signal.signal(stop, lambda *_: None)
    yield
    for stop in ignored:
        signal.signal(stop, signal.SIG_IGN)


class Terminal:
    """A command whose output goes to a pseudo-terminal."""

    def __init__(self, *arguments):
        self._screen, device = pty.openpty()
        self._bytes = b""
        environment = {"TERM": "xterm", "COLUMNS": "120", "PYTHONUTF8": "1"}
        self.process = start(*arguments, stdout=device, stderr=device, env=environment)
        os.close(device)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        os.close(self._screen)

    def read(self, until=None):
        """All that it has written, without colours, once that matches or the command has ended."""
        while True:
            text = re.sub(r"\x1b\[[0-9;]*m", "", self._bytes.decode(errors="replace"))
            try:
                if (until and re.search(until, text)) or not (more := os.read(self._screen, 65536)):
                    return text
            except OSError:
                return text
            self._bytes += more


def wait_for_line(process, kind):
    assert any(line.startswith(f'{{"{kind}"') for line in process.stdout)


def test_terminal_shows_live_progress_and_ctrl_c_keeps_the_best(scripted):
    arguments = ("solve", saved(shuttle("find search")), "--time-limit", 99, "--out", "result.json", scripted)
    with Terminal(*arguments) as terminal:
        live = r"\d+ of 99 s  objective 100  bound 10  gap 90.00%"
        assert re.search(live, terminal.read(until=live))
        terminal.process.send_signal(signal.SIGINT)
        text = terminal.read()
        assert terminal.process.wait() == 0
    assert "Interrupted after" in text
    assert text.rindex("\x1b[?25h") > text.rindex("\x1b[?25l"), "the cursor is shown again"
    assert read_result("result.json").objective == 100


def test_names_stay_text_on_a_terminal(real):
    problem = shuttle(HOSTILE)
    problem.stations[0].name = HOSTILE
    refused = shuttle()
    refused.trains[0].calls[0].station = HOSTILE
    files = saved(problem, f"{HOSTILE}.json"), saved(refused, "refused.json")
    with Terminal("solve", *files, f"{HOSTILE}.missing", "--full", real) as terminal:
        text = terminal.read()
    assert all(words in text for words in (f"{HARMLESS}.json", f"{HARMLESS}.missing", f"T1     {HARMLESS}"))
    assert not re.search("\x1b]|[\x07\x9b\u202e]", text)


@pytest.mark.parametrize("arguments", [["check", "a", "b", HOSTILE], [HOSTILE], ["solve", f"--{HOSTILE}"]])
def test_mistyped_command_line_stays_text(arguments):
    outcome = run(*arguments, color=True)
    assert (outcome.exit_code, "title" in outcome.stderr) == (2, True)
    assert not re.search("\x1b]|[\x07\x9b\u202e]", outcome.stderr)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP])
def test_being_told_to_end_keeps_the_best(scripted, stop):
    with start("solve", saved(shuttle("find search")), "--json", "--out", "result.json", scripted) as process:
        wait_for_line(process, "solution")
        process.send_signal(stop)
        _, errors = process.communicate()
    result = read_result("result.json")
    assert (process.returncode, errors, result.objective) == (0, "Wrote result.json\n", 100)
    assert result.stop_reason == StopReason.STOP_REASON_CANCELLED


def test_ctrl_c_before_any_timetable_leaves_the_old_result(scripted):
    Path("result.json").write_text('{"paths": []}')
    with start("solve", saved(shuttle("search")), "--json", "--out", "result.json", scripted) as process:
        wait_for_line(process, "progress")
        process.send_signal(signal.SIGINT)
        process.communicate()
    assert (process.returncode, Path("result.json").read_text()) == (3, '{"paths": []}')


def test_closed_pipe_ends_the_solve_quietly(scripted):
    with start("solve", saved(shuttle("find search")), "--json", "--time-limit", 3000, scripted) as process:
        wait_for_line(process, "solution")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == ("", 0)


def test_ctrl_c_with_a_private_service_keeps_the_best_and_leaves_no_process():
    arguments = ("solve", saved(crowded_line()), "--threads", 1, "--json", "--out", "result.json")
    with start(*arguments, start_new_session=True) as process:
        wait_for_line(process, "solution")
        service = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, signal.SIGINT)
        process.communicate()
    result = read_result("result.json")
    assert (process.returncode, result.stop_reason) == (0, StopReason.STOP_REASON_CANCELLED)
    assert len(result.timetable.paths) == 50
    assert service
    wait_until(lambda: all(map(is_gone, service)))


def test_a_full_log_does_not_cost_the_result(scripted):
    arguments = "solve", saved(shuttle("find")), "--json", "--out", "result.json", scripted
    with open("/dev/full", "w") as full, start(*arguments, stdout=full) as process:
        _, errors = process.communicate()
    assert (process.returncode, read_result("result.json").objective) == (2, 100)
    assert "standard output" in errors


def test_a_terminal_that_closes_does_not_cost_a_batch_its_results(scripted):
    files = [saved(shuttle("find search"), f"{name}.json") for name in ("east", "west")]
    screen, line = os.openpty()
    settings = {"stdout": line, "stderr": line, "env": {"TERM": "xterm", "COLUMNS": "120"}}
    with start("solve", *files, "--out-dir", ".", scripted, **settings) as process:
        os.close(line)
        shown = b""
        while not all(re.search(name + rb"[^\n]*objective", shown) for name in (b"east", b"west")):
            shown += os.read(screen, 4096)
        os.close(screen)
        process.send_signal(signal.SIGHUP)
    for name in ("east", "west"):
        result = read_result(f"{name}.result.json")
        assert (result.objective, result.stop_reason) == (100, StopReason.STOP_REASON_CANCELLED)


@pytest.mark.parametrize(
    ("module", "entry"), [("grpc", SCRIPT), ("click", MODULE), ("railweave_cli.solving.runner", SCRIPT)]
)
def test_ctrl_c_while_the_command_loads_prints_no_traceback(module, entry):
    code = (
        "import pkgutil, runpy, signal, sys\n"
        "def press_ctrl_c(event, details):\n"
        f"    if event == 'import' and details[0] == {module!r}:\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(press_ctrl_c)\n"
        f"{entry}"
    )
    done = subprocess.run([sys.executable, "-c", code, "solve", "line.json"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "Interrupted.")
