"""What a release stored still opens whole."""

import shutil
from pathlib import Path

import pytest
import xarray as xr

import woodsmoke
from helpers.support import files_in

# The kg of 10 that lie outside the domain: half of the western cell's.
OUTSIDE = {
    "format_1": 0.5 * 7,
    "format_1_by_1_1_0": 0.5 * 10 / 1.25,
    "format_1_by_1_2_0": 0.5 * 4 + 2,  # and the far cells'
}


@pytest.fixture(params=OUTSIDE)
def stored(request, tmp_path):
    return shutil.copytree(Path(__file__).with_name(request.param), tmp_path / request.param)


def test_the_ledger_and_its_netcdf_output(stored):
    ledger = woodsmoke.Ledger.load(stored / "out")
    assert ledger.total("outside", "PM2_5", domain="town") == pytest.approx(OUTSIDE[stored.name])
    assert woodsmoke.audit(stored / "out").problems == ()


def test_the_ledger_of_a_spliced_inventory():
    folder = Path(__file__).with_name("format_1_by_1_1_0") / "spliced"
    assert woodsmoke.Ledger.load(folder).total("result", "PM2_5") == pytest.approx(100 / 2 + 10)
    assert woodsmoke.audit(folder).problems == ()


def test_the_ledger_of_a_forecast_from_merged_cells():
    ledger = woodsmoke.Ledger.load(Path(__file__).with_name("format_1_by_1_2_0") / "out")
    assert (str(ledger.period.start), str(ledger.period.end)) == ("2024-12-31", "2025-01-01")
    assert {"caveat", "far-cells-merged"} <= {note.code for note in ledger.notes}
    # Two days of 20 degree days each, in a year of 3,650.
    assert ledger.total("written", "PM2_5", output="day") == pytest.approx(6 * 40 / 3650)


def test_the_case_gives_the_stored_output_from_the_stored_weights(stored, monkeypatch):
    weights, before = files_in(stored / "weights"), xr.load_dataset(stored / "out/day/emissions.nc")
    monkeypatch.setattr("woodsmoke_plugins.common.overlap.overlap_shares", None)
    woodsmoke.run(stored / "case.toml", stored / "out", overwrite=True)
    xr.testing.assert_allclose(xr.load_dataset(stored / "out/day/emissions.nc"), before)
    assert files_in(stored / "weights") == weights
