"""The report in a notebook's cell, in a real browser."""

from railweave.notebook import report
from tests.notebook.cases import PROBLEM, RESULT, VERDICT


def test_report_works_in_its_frame_and_cannot_reach_the_notebook(browser, tmp_path):
    (file := tmp_path / "notebook.html").write_text(report(PROBLEM, RESULT, VERDICT)._repr_html_(), "utf-8")
    with browser.new_context(offline=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda entry: faults.append(entry.text))
        page.set_default_timeout(10_000)
        page.goto(file.as_uri())
        (frame,) = page.main_frame.child_frames
        frame.get_by_role("button", name="007").first.click()
        frame.evaluate("Object.assign(document.createElement('a'), {href: '#trains'}).click()")
        frame.wait_for_url("about:srcdoc#trains")

        assert frame.locator("h1").inner_text().startswith("<img")
        assert frame.evaluate("window.origin") == "null"
        assert faults == []
