"""Small invented cases, and the way to the reference data."""

import tomllib
from pathlib import Path
from types import ModuleType

import pandas as pd
import pytest

import woodsmoke
from woodsmoke._cli.app import main
from woodsmoke._core.hookspecs import HOOKS
from woodsmoke.plugin import hookimpl

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
UTM33 = "EPSG:25833"
ORIGIN = (260_000, 6_650_000)


def shared(path):
    """A file of the reference data. The test is skipped where that is absent."""
    if not (SHARED / path).exists():
        pytest.skip(f"needs ../shared/{path}, the reference data that is kept beside the checkout")
    return SHARED / path


def shared_case(name, outputs=None):
    """A reference case, optionally with only the outputs named."""
    path = shared(f"cases/{name}/case.toml")
    keys = tomllib.loads(path.read_text(encoding="utf-8"))
    if outputs is not None:
        keys["outputs"] = {output: keys["outputs"][output] for output in outputs}
    return woodsmoke.Case(keys, path.parent)


def factor_table(**g_per_kg):
    """A factors stage with these g/kg for any technology."""
    rows = {"technology": "*", "species": list(g_per_kg), "factor": list(g_per_kg.values())}
    return {"use": "table", "data": pd.DataFrame(rows), "unit": "g/kg"}


def small_case(overrides=None, folder="."):
    """1,000 kg of dry wood in one 1 km cell: column 3, row 1 (from 0) of a grid of 5 x 3.

    It emits 10 kg of PM2_5, 12 of PM10 and 50 of CO, evenly over 2023, at the ground.
    """
    wood = pd.DataFrame({"region": ["A"], "technology": ["new"], "amount": [1000.0]})
    cell = pd.DataFrame({"x": [ORIGIN[0] + 3500], "y": [ORIGIN[1] + 1500], "population": [5]})
    keys = {
        "year": 2023,
        "timezone": "UTC",
        "report": False,
        "sources": {
            "homes": {
                "activity": {"data": wood, "unit": "kg", "moisture": 0},
                "cells": {"data": cell, "crs": UTM33, "size": 1000},
                "proxy": "population",
                "factors": factor_table(PM2_5=10, PM10=12, CO=50),
                "temporal": "flat",
            }
        },
        "domains": {"town": {"crs": UTM33, "origin": ORIGIN, "size": 1000, "shape": [5, 3]}},
    }
    return woodsmoke.Case(keys, folder).set(overrides or {})


def plugin_of(*records):
    """A plugin that offers these records, for a case's ``plugins``."""
    module = ModuleType("test_plugin")
    for hook, kind in HOOKS.items():
        offered = [record for record in records if isinstance(record, kind)]
        setattr(module, hook, hookimpl(lambda *, _offered=offered: _offered))
    return module


def command(capsys, *arguments):
    """Run the command line in this process: its exit code, and all that it printed."""
    with pytest.raises(SystemExit) as end:
        main([str(argument) for argument in arguments])
    printed = capsys.readouterr()
    return end.value.code or 0, printed.out + printed.err
