import doctest
import inspect
from importlib import import_module

import nbclient
import nbformat
import pytest

import pfail
from tests.studies import ROOT

PUBLIC = {
    f"{space.__name__}.{name}": member
    for space in (pfail, pfail.safety, pfail.plots)
    for name in space.__all__
    if inspect.isfunction(member := getattr(space, name))
}
WITH_EXAMPLES = {name: one for name, one in PUBLIC.items() if ".plots." not in name} | {
    name: getattr(pfail, name) for name in ("Study", "Run", "Pearson", "plots")
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_function_describes_its_parameters(name):
    text = PUBLIC[name].__doc__
    assert [p for p in inspect.signature(PUBLIC[name]).parameters if f"{p}: " not in text] == []


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(WITH_EXAMPLES[name].__doc__, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


@pytest.mark.long
def test_the_notebook_runs_and_shows_tables_and_figures(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "notebook.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        out.data for cell in notebook.cells for out in cell.get("outputs", ()) if "data" in out
    ]
    assert sum("image/png" in one for one in shown) == 4
    assert sum("<table" in one.get("text/html", "") for one in shown) == len(shown) - 4 == 8


@pytest.mark.parametrize(
    "module",
    [
        *("pfail.__main__", "pfail.cli.app", "pfail_cluster.node", "pfail_cluster.worker"),
        *("pfail.runs.block_task", "pfail.workers.task"),
    ],
)
def test_modules_that_queued_jobs_name_can_be_imported(module):
    assert import_module(module).__name__ == module


def test_library_code_that_a_stored_fingerprint_may_name_stays_where_it_was():
    assert pfail.Pearson.__module__ == "pfail.pearson.curve"
    assert pfail.InputError.__module__ == "pfail.errors"
    assert pfail.safety.product_factor.__module__ == "pfail.safety.destination"
