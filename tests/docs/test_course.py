"""The course's notebooks run from top to bottom, and their solutions assert what they claim."""

from pathlib import Path

import pytest

nbformat = pytest.importorskip("nbformat", reason="running notebooks needs the extra `test`")
nbclient = pytest.importorskip("nbclient", reason="running notebooks needs the extra `test`")

NOTEBOOKS = sorted((Path(__file__).parents[2] / "docs" / "course").glob("*.ipynb"))


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_it_is_stored_without_outputs_and_each_exercise_has_a_checked_solution(path):
    notebook = nbformat.read(path, 4)
    nbformat.validate(notebook)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    assert len(tagged(notebook, "exercise")) == len(tagged(notebook, "solution")) > 0
    assert all("assert" in cell.source for cell in tagged(notebook, "solution"))


def test_all_four_run_without_a_warning(tmp_path, monkeypatch):
    assert len(NOTEBOOKS) == 4
    monkeypatch.delenv("MPLBACKEND", raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    # One kernel spares three imports of Mesa and numba. The reset makes each notebook stand alone all the same.
    course = nbformat.v4.new_notebook()
    for path in NOTEBOOKS:
        cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        course.cells += map(nbformat.v4.new_code_cell, ["%reset -f", *cells])
    resources = {"metadata": {"path": str(tmp_path)}}
    nbclient.NotebookClient(
        course, kernel_name="python3", timeout=600, startup_timeout=300, resources=resources
    ).execute()
    outputs = [output for cell in course.cells for output in cell.outputs]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert sum("image/png" in output.get("data", ()) for output in outputs) >= 2 * len(NOTEBOOKS)
