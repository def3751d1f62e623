import nbformat
import pytest
from nbclient import NotebookClient

from support import ROOT

pytestmark = pytest.mark.slow

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def kinds_of_output(cell):
    """Its streams and media types. A set, since the kernel may send printed text in any pieces."""
    return {kind for output in cell.outputs for kind in output.get("data") or [output.name]}


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_and_has_its_outputs_in_place(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    stored = [kinds_of_output(cell) for cell in code_cells(notebook)]
    assert any(stored)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    for cell, kinds in zip(code_cells(notebook), stored, strict=True):
        assert kinds_of_output(cell) == kinds, cell.source
        assert "stderr" not in kinds, "the manual would show a warning"
        assert "image/png" in kinds or "su.plot(" not in cell.source
