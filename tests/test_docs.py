"""The examples in the README and the manual run as written."""

import re
import shlex
import shutil

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def commands(page):
    """The whole study and a cluster each have tests of their own."""
    lines = "".join(examples(page, "sh")).replace("\\\n", " ").splitlines()
    ours = [line for line in lines if line.startswith("showup ")]
    return [shlex.split(line)[1:] for line in ours if not re.search("reproduce|--scheduler", line)]


def pages_with(language):
    pages = [page for page in PAGES if examples(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def in_a_clone(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pages_with("python")
def test_python_examples_give_what_they_assert(page):
    blocks = examples(page, "python")
    assert all(re.search(r"^assert ", block, re.M) for block in blocks)
    exec("\n".join(blocks), {})


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page)], ids=lambda page: page.name
)
def test_commands_run(page, showup):
    for arguments in commands(page):
        done = showup("", *arguments)
        assert done.status == 0, done.err


@pages_with("toml")
def test_toml_examples_load(page, showup, tmp_path):
    for text in examples(page, "toml"):
        (tmp_path / "example.toml").write_text(text, "utf-8")
        command = "sweep" if "[grid]" in text else "stress --days 100 --scenario"
        assert showup(f"{command} example.toml").status == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
