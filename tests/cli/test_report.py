"""railweave report and railweave plot."""

import io
from pathlib import Path
from xml.etree import ElementTree

import pytest
from PIL import Image

from railweave import Result, SolveStatus, StopReason
from tests.cli.commands import VALLEY_LINE, run, saved
from tests.report.railways import MARKUP, all_named, crossing, garbled, head_on, junction


def files(case, **fields):
    problem, timetable = case
    ending = {"status": SolveStatus.SOLVE_STATUS_OPTIMAL, "stop_reason": StopReason.STOP_REASON_PROVED}
    return saved(problem), saved(Result(timetable=timetable, **ending, **fields), "result.json")


def page():
    return Path("report.html").read_text(encoding="utf-8")


def svg_texts(name="plot.svg"):
    return [element.text for element in ElementTree.parse(name).findall(".//{*}text")]


def test_report_of_a_solve_shows_how_it_converged(real):
    assert run("solve", VALLEY_LINE, "--gap", 0.5, "--out", "result.json", real).exit_code == 0
    result = Path("result.json").read_text()
    outcome = run("report", VALLEY_LINE, "-", "--out", "report.html", real, input=result)
    assert (outcome.exit_code, outcome.stderr) == (0, "Wrote report.html\n")
    assert all(
        words in page() for words in (">Best timetable<", "Does it keep the rules?", "It is proved that none")
    )


def test_result_without_a_history_and_a_bare_timetable_give_a_report(real):
    problem, result = files(crossing(), objective=4450, bound=4450)
    assert run("report", problem, result, "--out", "report.html", real).exit_code == 0
    assert "holds no history" in page()
    assert "has changed since" not in page()
    assert (
        run("report", problem, saved(crossing()[1], "bare.json"), "--out", "report.html", real).exit_code == 0
    )
    assert "holds a timetable alone" in page()


def test_edited_result_is_reported_with_its_violations_and_without_its_proof(real):
    outcome = run("report", *files(head_on(), objective=4450, bound=4450), "--out", "report.html", real)
    assert (outcome.exit_code, "1 violation" in outcome.stderr) == (1, True)
    assert "has changed since" in page()
    assert "Gap to the bound" not in page()


def test_report_opens_on_the_chosen_corridor(real):
    assert (
        run("report", *files(junction()), "--from", "Y", "--to", "D", "--out", "report.html", real).exit_code
        == 0
    )
    assert '"corridors":[{"name":"Y \N{EN DASH} D (5 stations, 3 trains)"' in page()


def test_plot_names_the_stations_the_trains_and_the_violation_and_is_repeatable(real):
    for name in ("plot.svg", "again.SVG"):
        assert run("plot", *files(head_on()), "--out", name, real).exit_code == 1
    assert {"İstanbul", "北京南", "Goods 7", "Express 2", "08:10", "Closure", "Violation"} <= set(svg_texts())
    assert Path("plot.svg").read_bytes() == Path("again.SVG").read_bytes()


def test_plot_is_also_a_png_or_a_pdf(real):
    assert run("plot", *files(junction()), "--out", "plot.png", real).exit_code == 0
    assert run("plot", *files(garbled()), "--out", "plot.pdf", real).exit_code == 1
    picture = Image.open(io.BytesIO(Path("plot.png").read_bytes()), formats=["PNG"]).convert("RGB")
    assert (0x00, 0x72, 0xB2) in {colour for _, colour in picture.getcolors(1 << 24)}
    assert Path("plot.pdf").read_bytes().startswith(b"%PDF")


def test_font_that_stands_in_for_chinese_is_used_without_remark(real, caplog):
    assert run("plot", *files(crossing()), "--out", "plot.png", real).exit_code == 0
    assert "findfont" not in caplog.text


def test_plot_of_a_branch_and_a_period_holds_only_their_trains(real):
    outcome = run("plot", *files(junction()), "--out", "plot.svg", real)
    assert "2 corridors" in outcome.stderr
    flags = "--from", "A", "--to", "Y", "--start", "11:30", "--end", "13:00"
    assert run("plot", *files(junction()), *flags, "--out", "plot.svg", real).exit_code == 0
    assert {"T0", "T1", "T2", "C", "X"} & set(svg_texts()) == {"T2", "X"}


def test_names_stay_text_in_a_plot(real):
    assert run("plot", *files(all_named(MARKUP + "\x07")), "--out", "plot.svg", real).exit_code == 1
    assert MARKUP + "\\x07" in svg_texts()


@pytest.mark.filterwarnings("always")
def test_characters_that_no_font_has_are_named(real):
    outcome = run("plot", *files(all_named("\U0010fffd")), "--out", "plot.png", real)
    assert outcome.stderr.count("no font on this machine has") == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("plot --out plot.gif", ".svg, .png or .pdf"),
        ("plot --out plot.svg --from A", "--from and --to"),
        ("plot --out plot.svg --from A --to Q", 'no station "Q"'),
        ("plot --out plot.svg --start soon", "a time such as"),
        ("plot --out plot.svg --start 9:00 --end 8:00", "must be before"),
        ("report --out result.pdf", "end the name in .html"),
        ("report --out nowhere/report.html", "no folder"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_written(real, arguments, cause):
    command, *flags = arguments.split()
    names = files(junction())
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = run(command, *names, *flags, real)
    assert (outcome.exit_code, cause in outcome.stderr) == (2, True), outcome.stderr
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_problem_that_the_service_refuses_is_named(real):
    problem, timetable = junction()
    problem.sections[0].to_station = "Q"
    outcome = run("report", *files((problem, timetable)), "--out", "report.html", real)
    assert (outcome.exit_code, Path("report.html").exists()) == (2, False)
    assert "line.json" in outcome.stderr
    assert "sections[0].to_station" in outcome.stderr
