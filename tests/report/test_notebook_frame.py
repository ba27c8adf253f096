"""The report in a notebook's cell, in a real browser."""

import html
import json

from railweave.notebook import report
from tests.notebook.cases import PROBLEM, RESULT, VERDICT

# Nothing reaches into a sandbox, so this goes in with the report, ahead of the policy that would stop it.
_PROBE = """<script>addEventListener("load", () => setTimeout(() => {
    for (const selector of ["#trains button", "a[href^='#']"]) document.querySelector(selector).click();
    const texts = ["h1", "#train h2"].map((selector) => document.querySelector(selector).textContent);
    setTimeout(() => parent.postMessage(JSON.stringify([origin, location.href, ...texts]), "*"), 400);
}))</script>"""
_NOTEBOOK = '<!DOCTYPE html><meta charset="utf-8"><title></title>'
_LISTENER = "<script>onmessage = ({ data }) => { document.title = data; }</script>"


def test_report_works_in_its_frame_and_leaves_the_notebook_and_its_history_alone(visit, tmp_path):
    head, cell = html.escape("<head>"), report(PROBLEM, RESULT, VERDICT)._repr_html_()
    probed = cell.replace(head, head + html.escape(_PROBE), 1)
    (file := tmp_path / "notebook.html").write_text(_NOTEBOOK + _LISTENER + probed, "utf-8")
    reader = visit(file.as_uri())
    reader.wait_until("title", "e.textContent !== ''")
    origin, address, title, train = json.loads(*reader.texts("title"))
    assert (origin, address) == ("null", "about:srcdoc")
    assert title.startswith("<img") and "007" in train
