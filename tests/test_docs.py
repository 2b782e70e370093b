"""The manual and the examples work as written."""

import importlib
import pkgutil
import re
import runpy
import shlex
import shutil
from pathlib import Path

import nbformat
import pytest

import cirq_amplify as ca
from cirq_amplify import cli

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
TUTORIAL = ROOT / "docs/tutorial.md"


def blocks(page, language):
    found = re.findall(rf"(<!-- not run -->\n+)?```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    return [code for skipped, code in found if not skipped]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def name(path):
    return path.name


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """A working directory with the examples in it."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python") and page != TUTORIAL], ids=name)
def test_the_python_of_a_page_runs(page, clone):
    namespace = {"__name__": "__main__"}
    for code in blocks(page, "python"):
        exec(compile(code, str(page), "exec"), namespace)
    assert namespace["ca"] is ca


def test_the_notebook_is_the_tutorial_and_shows_what_a_run_gives(tmp_path):
    def outline(notebook):
        """The sources and the kinds of output. The figures depend on the versions of NumPy and SciPy."""
        return [
            (c.source, [sorted(o.get("data", [o.output_type])) for o in c.get("outputs", ())]) for c in notebook.cells
        ]

    notebook = nbformat.read(TUTORIAL.with_suffix(".ipynb"), as_version=4)
    run = runpy.run_path(str(ROOT / "tools/tutorial_notebook.py"))["executed"](tmp_path)
    assert outline(notebook) == outline(run), "run python tools/tutorial_notebook.py"
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert len(code) == len(blocks(TUTORIAL, "python"))
    assert all(cell.outputs for cell in code)
    assert {"text/html", "image/png"} <= {kind for cell in code for o in cell.outputs for kind in o.get("data", ())}


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "console")], ids=name)
def test_the_commands_of_a_page_print_what_it_shows(page, clone, capsys):
    for session in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ cirq-amplify (.*)\n((?:[^$].*\n)*)", session, re.MULTILINE):
            cli.main(shlex.split(command))
            # The figures depend on the versions of NumPy and SciPy, and the words must not.
            printed, expected = (re.sub(r"[\d\s.,()]+", " ", text) for text in ("".join(capsys.readouterr()), shown))
            assert printed.startswith(expected.partition("…")[0].rstrip()), command


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=name)
def test_an_example_runs_and_reports(example, clone, capsys):
    runpy.run_path(str(example), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_the_links_of_a_page_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    targets = [(page.parent / path if path else page, anchor) for path, anchor in links]
    assert [path.name for path, _ in targets if not path.exists()] == []
    assert [f"{path.name}#{anchor}" for path, anchor in targets if anchor and anchor not in anchors(path)] == []


def test_the_table_of_limits_states_the_values_in_the_code():
    """A row names its constants in a comment."""
    modules = (importlib.import_module(found.name) for found in pkgutil.walk_packages(ca.__path__, "cirq_amplify."))
    constants = {item for module in modules for item in vars(module).items() if item[0].startswith("MAX_")}
    text = (ROOT / "docs/limits.md").read_text(encoding="utf-8")
    rows = re.findall(r"\| (2\^)?([\d,]+)( MiB)? \|[^|]*<!-- (.*) -->", text)
    assert len(rows) == text.count("<!--")
    for power, digits, mebibytes, names in rows:
        number = int(digits.replace(",", ""))
        value = 2**number if power else number * 2**20 if mebibytes else number
        assert {(constant, value) for constant in names.split()} <= constants


def test_the_api_reference_is_what_the_docstrings_give():
    built = runpy.run_path(str(ROOT / "tools/api_reference.py"))["page"]()
    assert built == (ROOT / "docs/api.md").read_text(encoding="utf-8"), "run python tools/api_reference.py"
