import pytest

from cirq_amplify.studies.plots.sheets import Sheet


@pytest.fixture
def undrawn(monkeypatch):
    """Skips the drawing of plots, which takes longer than the small studies of these tests."""
    monkeypatch.setattr(Sheet, "png", lambda sheet: b"")


@pytest.fixture
def snapshot():
    """Gives the content and the time of every file in a folder."""
    return lambda folder: {path.name: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}


@pytest.fixture
def study_file(tmp_path):
    """Writes a study file from its text, or its bytes."""

    def write(content, name="study.toml"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write
