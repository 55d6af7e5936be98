"""The manual's generated pages are current, and its Python runs."""

import re
import runpy
import tomllib

import pytest

import woodsmoke
from helpers.manual import page
from helpers.support import ROOT


def test_the_reference_pages_are_current():
    for path, text in runpy.run_path(str(ROOT / "docs/generate_reference.py"))["pages"]().items():
        assert path.read_text(encoding="utf-8") == text, "run python docs/generate_reference.py"


def test_every_option_has_help():
    names = woodsmoke.plugins().query("distribution.str.startswith('woodsmoke ')")["name"].unique()
    undocumented = [
        (name, *woodsmoke.plugins(name).query("help == ''")["option"]) for name in names
    ]
    assert [entry for entry in undocumented if len(entry) > 1] == []


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual")
    woodsmoke.demo(folder / "woodsmoke-demo")
    return folder


def test_the_page_on_python_runs(demo_folder, monkeypatch):
    monkeypatch.chdir(demo_folder)
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page("python.md"), re.DOTALL)), names)
    ledger = woodsmoke.Ledger.load("woodsmoke-demo/out")
    assert names["annual"]["PM2_5"].sum() == pytest.approx(
        ledger.total("inside", "PM2_5", domain="town")
    )


def test_the_readmes_case_gives_what_the_demo_does(demo_folder):
    keys = tomllib.loads(re.search(r"```toml\n(.*?)```", page("../README.md"), re.DOTALL)[1])
    case = woodsmoke.Case(keys, demo_folder / "woodsmoke-demo")
    ledger = woodsmoke.check(case, strict=True).ledger
    demo = woodsmoke.Ledger.load(demo_folder / "woodsmoke-demo/out")
    assert ledger.total("inside", "PM2_5") == pytest.approx(
        demo.total("inside", "PM2_5", domain="town")
    )
