"""What a report puts first, and how the index is grouped."""

import base64
import json
import re

import pandas as pd
from markupsafe import Markup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from solarlib.reports.layout import lay_out_report
from solarlib.reports.notebooks import find
from solarlib.reports.pages import report_page, write_index
from solarlib.reports.sweep_summary import SweepRow, write_summary


def code(source, *outputs, tags=()):
    return new_code_cell(source, outputs=list(outputs), metadata={"tags": list(tags)})


def said(kind, text):
    return new_output("display_data", {"text/plain": text, "text/html": text}, metadata={"solarlib": kind})


def printed(text, name="stdout"):
    return new_output("stream", name=name, text=text)


def figure(content):
    return new_output("display_data", {"image/png": base64.b64encode(content).decode()})


def rendered(*cells):
    page = report_page(new_notebook(cells=list(cells)), {"title": "mine", "parameters": {}, "versions": {}})
    return page.split("<body>")[1]


def in_order(text, *parts):
    places = [text.index(part) for part in parts]
    return places == sorted(places)


def test_the_answer_a_failed_check_and_the_key_figure_come_first():
    page = rendered(
        new_markdown_cell("# Roof\n\n**Is it sound?**\n\nBackground.\n\n## Data"),
        code("draw()", figure(b"first"), printed("Warning: It is short.\n", "stderr")),
        new_markdown_cell("## Data"),
        code("draw()", figure(b"key"), printed("Warning: It is short.\n", "stderr"), tags=["key-figure"]),
        new_markdown_cell("## The answer"),
        code("report.check(claims)", printed("It is tall: yes\nIt is "), printed("dry: no\n")),
        code("report.answer(text)", said("answer", "It leaks.")),
    )
    key = base64.b64encode(b"key").decode()
    assert in_order(page, "Is it sound?", "It leaks.", "It is dry", key, "A warning", "Contents", "Background.")
    assert page.count("It leaks.") == page.count("It is short.") == 1
    assert "It is tall" not in page
    assert "The answer" not in page
    assert re.findall('href="#(.+?)"', page) == re.findall('<h2 id="(.+?)"', page) == ["Data", "Data-"]


def test_a_notebook_with_no_tag_title_or_answer_loses_nothing():
    cells = [
        code("print('Sunny: yes')", printed("Sunny: yes\n")),
        new_markdown_cell("## Setting up"),
        code("x = 1"),
        new_markdown_cell("Then a figure."),
        code("draw()", figure(b"only")),
        code("report.check(claims); print('Mine: yes')", printed("It is dry: no\nMine: yes\n")),
    ]
    page, png = rendered(*cells), base64.b64encode(b"only").decode()
    assert in_order(page, "<h1>mine</h1>", "Sunny: yes\n", "Setting up", "Then a figure.", png, "It is dry: no\nMine")
    assert lay_out_report(new_notebook(cells=cells)).figure == b"only"
    assert "<h1>mine</h1>" in rendered()


def index_of(folder, records, failures=None):
    for name, record in records.items():
        (folder / name).mkdir()
        (folder / name / "run.json").write_text(json.dumps({"title": name, **record}))
    write_index(folder, failures or {})
    return Markup((folder / "index.html").read_text().split("<body>")[1]).striptags()


def test_the_index_is_grouped_by_question_and_omits_what_did_not_run(tmp_path):
    records = {"mine": {"failed_checks": ["It is dry"]}, "leaderboard": {}, "forecast": {}, "plant_forecast": {}}
    text = index_of(tmp_path, records).split("Your own notebooks", 1)[1]  # past the contents
    assert in_order(text, "comes next", "plant_forecast", " forecast", "trust", "leaderboard", "Your own", "It is dry")
    assert "build" not in text
    assert "claimed" not in text


def test_the_table_of_papers_holds_what_this_folders_runs_found(tmp_path):
    found = {"against_paper": "r is 0.123.", "parameters": {"station": "/home/me/roof.yaml"}}
    text = index_of(tmp_path, {"gmdh_ga": found}, {"narx": "It broke."})
    assert in_order(text, "Mellit", "r over 0.98", "r is 0.123.", "on roof.yaml", "Zhang", "Sansa", "notebook failed")
    assert text.count("Not tested yet") == 3


def test_a_sweep_opens_with_where_its_score_is_lowest(tmp_path):
    runs = []
    for size, rmse in {"1": 7.5, "2": 4.25, "3": 9}.items():
        (folder := tmp_path / size).mkdir()
        pd.DataFrame({"model": ["rule", "net"], "rmse": [3, rmse]}).to_csv(folder / "scores.csv", index=False)
        runs.append(SweepRow({"size": size}, folder, ""))
    write_summary(tmp_path, find("rbf"), runs, {}, None)
    answer = "The rmse of net is lowest, 4.25, with size = 2, and highest, 9, with size = 3."
    assert in_order((tmp_path / "index.html").read_text(), answer, "<img", "Contents")
