"""The examples in docstrings, and the example scripts, run as written."""

import ast
import doctest
import re
import runpy
import shutil

import pytest

from support import ROOT

PACKAGES = ("showup", "validation", "analytic", "sim", "showup_model")
FILES = [
    path.relative_to(ROOT).as_posix()
    for package in PACKAGES
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
SCRIPTS = {
    "giving_up": "on the Impatient engine",
    "nurse_first": "Day 0 of seed 1",
    "priorities": "urgent_waiting - first's",
    "speeding_up": "for the engine 'Hurried'",
}


@pytest.mark.parametrize("file", FILES)
def test_a_files_examples_give_what_they_show(file, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    source, runner = (ROOT / file).read_text("utf-8"), doctest.DocTestRunner()
    # Doctest's own finder passes over cached properties and wrapped functions.
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            text, line = ast.get_docstring(node) or "", getattr(node, "lineno", 0)
            # Each example starts with no names, as it does when a user pastes it.
            runner.run(doctest.DocTestParser().get_doctest(text, {}, file, file, line))
    prompts = len(re.findall(r"^ *>>> ", source, re.MULTILINE))
    assert (runner.failures, runner.tries) == (0, prompts)


@pytest.mark.slow
@pytest.mark.parametrize("name", SCRIPTS)
def test_an_example_script_runs(name, capsys):
    runpy.run_path(str(ROOT / "examples" / "behaviours" / f"{name}.py"), run_name="__main__")
    assert SCRIPTS[name] in capsys.readouterr().out
