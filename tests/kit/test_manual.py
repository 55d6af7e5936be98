"""All code in the two pages on plugins runs."""

import importlib
import importlib.util
import os
import re
import subprocess
import sys

import pytest

import woodsmoke
from helpers.manual import page, pasted
from helpers.support import command
from woodsmoke import testing
from woodsmoke._registry import registry
from woodsmoke._registry.record import kinds_by_hook


def run_contracts(path, monkeypatch):
    """Run a file's test classes as pytest would, and give the kinds of record that passed."""
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, path.stem, module)
    spec.loader.exec_module(module)
    suites = [value for name, value in vars(module).items() if name.startswith("Test")]
    for suite in suites:
        for test in (name for name in dir(suite) if name.startswith("test_")):
            getattr(suite(), test)()
    return {suite._kind for suite in suites}


def test_the_reference_has_every_hook_with_its_record_and_contract():
    contracts = {getattr(testing, n)._kind: n for n in testing.__all__ if n.endswith("Contract")}
    for hook, kind in kinds_by_hook().items():
        row = rf"^\| \[`{hook}`\].* `{kind.__name__}` .* `{contracts[kind]}` \|$"
        assert re.search(row, page("hooks.md"), re.MULTILINE), hook


def test_the_reference_has_an_example_of_every_hook_that_passes_its_contract(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert list(pasted("hooks.md")) == []
    assert run_contracts(tmp_path / "test_examples.py", monkeypatch) == set(
        kinds_by_hook().values()
    )


def test_add_your_country_from_a_case_file_to_an_installed_package(
    tmp_path, site, monkeypatch, capsys
):
    pytest.importorskip("hatchling")
    pytest.importorskip("pip")
    monkeypatch.chdir(tmp_path)
    # Installing needs no network, and leaves this environment as it is.
    offline = ["--no-index", "--no-build-isolation", "--no-cache-dir", "--target", str(site)]
    extra = {
        "pip": [*offline, "--disable-pip-version-check"],
        "pytest": ["-W", "error::UserWarning"],
    }
    environment = os.environ | {"PYTHONPATH": str(site), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    printed = {}
    list(pasted("recipes/own-statistics.md"))  # for its files
    for program, *arguments in pasted("recipes/add-your-country.md"):
        if program == "woodsmoke":
            code, text = command(capsys, *arguments)
        else:
            line = [sys.executable, "-m", program, *arguments, *extra[program]]
            done = subprocess.run(line, env=environment, capture_output=True, text=True)
            code, text = done.returncode, done.stdout + done.stderr
            importlib.invalidate_caches()
            registry._registries.clear()
        assert code == 0, text
        printed[program] = text
    assert re.search(r"\b31 passed", printed["pytest"])
    assert "apartment_weight" in printed["woodsmoke"]
    assert re.search(r"austria-winter .* woodsmoke-austria 0\.1\.0", command(capsys, "plugins")[1])

    assert len(run_contracts(tmp_path / "test_alpine.py", monkeypatch)) == 1
    case = woodsmoke.Case.load("case.toml", {"plugins": ["alpine.py"], "proxy": "alpine"})
    expected = [800 * 1.1 / 2.7, 800 * 1.6 / 2.7, 400]
    assert woodsmoke.compute(case).cells()["PM2_5"].tolist() == pytest.approx(expected)
