import base64
import csv
import importlib.metadata
import json
from html.parser import HTMLParser

import pytest

import cirq_amplify as ca
from cirq_amplify.studies.report import MAX_PLOTS, MAX_ROWS

TEXTS = ["=1+1", "+x", "-x", "@x", " =x", "<script>alert(1)</script>", 'a,"b"\r\nc', r"$\nosuch{$", "_hidden", "名前"]


class Page(HTMLParser):
    def __init__(self, folder):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed((folder / "report.html").read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)

    def count(self, wanted):
        return sum(tag == wanted for tag, _ in self.tags)


def test_the_page_holds_its_plots_settings_and_versions_and_needs_no_other_file(tmp_path, study_file):
    text = 'experiment = "estimation"\nproblem.expression = "a & b"\nseed = 31\n[grid]\nmethod = "tapered"\nruns = 2'
    ca.Study.from_file(study_file(text)).run(tmp_path / "out")
    page = Page(tmp_path / "out")
    links = [value for _, attributes in page.tags for name, value in attributes.items() if name in ("src", "href")]
    pictures = [(tmp_path / "out" / name).read_bytes() for name in ("estimation.png", "coverage.png")]
    assert links == [f"data:image/png;base64,{base64.b64encode(picture).decode()}" for picture in pictures]
    assert all(picture.startswith(b"\x89PNG") for picture in pictures)
    settings = {'expression = "a & b"', "31", "0.03, 0.01, 0.003", importlib.metadata.version("cirq-core")}
    assert settings <= set(page.texts)


def test_users_text_stays_text_in_the_page_the_plots_and_the_csv(tmp_path):
    def echo(**point):
        if point["=key"] == "@x":
            raise ValueError("<img src=x>")
        return {"-<i>$x^$": -1.5, "echo": point["=key"]}

    with pytest.warns(RuntimeWarning):
        ca.Study(echo, {"=key": TEXTS, "$": ["$a^$", "_b"]}, title="<b>$title</b>").run(tmp_path)
    page = Page(tmp_path)
    assert [page.count(tag) for tag in ("script", "b", "i", "img")] == [0, 0, 0, 1]
    assert {"<b>$title</b>", "<script>alert(1)</script>", "-<i>$x^$", "2 points failed"} <= set(page.texts)
    with open(tmp_path / "results.csv", newline="", encoding="utf-8") as stream:
        header, *rows = csv.reader(stream)
    assert header == ["'=key", "$", "'-<i>$x^$", "echo", "failure"]
    assert [row[0] for row in rows[::2]] == [f"'{text}" for text in TEXTS[:5]] + TEXTS[5:]
    assert rows[0][2:4] == ["-1.5", "'=1+1"]


def test_a_large_study_makes_a_page_of_bounded_size_and_says_what_is_left_out(tmp_path, undrawn):
    ca.Study(lambda n: {f"f{i}": n for i in range(30)}, {"n": range(1000)}).run(tmp_path)
    page = Page(tmp_path)
    assert page.count("img") == len(list(tmp_path.glob("*.png"))) == MAX_PLOTS
    assert page.count("tr") == (1 + 30) + (1 + MAX_ROWS)
    assert any("of 1,000 rows" in text for text in page.texts)
    assert any(f"first {MAX_PLOTS} plots" in text for text in page.texts)


def test_the_plots_of_an_earlier_grid_are_removed(tmp_path, undrawn):
    for count in 2, 1:
        ca.Study(lambda n: {f"f{i}": n for i in range(n)}, {"n": count}).run(tmp_path)
    assert [path.name for path in tmp_path.glob("*.png")] == ["figure.png"]


def test_points_from_another_release_are_pointed_out(tmp_path, undrawn, caplog):
    study = ca.Study(lambda n: n, {"n": 1})
    study.run(tmp_path)
    manifest = json.loads((tmp_path / "study.json").read_text())
    manifest["packages"][0]["cirq-amplify"] = "0.1"
    (tmp_path / "study.json").write_text(json.dumps(manifest))
    study.run(tmp_path)
    assert f"{ca.__version__} (earlier runs: 0.1)" in Page(tmp_path).texts
    assert "holds points from cirq-amplify 0.1. They are kept" in caplog.text
