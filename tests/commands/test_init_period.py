"""``init`` with dates in any year."""

import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest

import woodsmoke
from helpers.services import Services, celsius
from woodsmoke_plugins.common.suppliers import weather


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Services() as running, pytest.MonkeyPatch.context() as patch:
        patch.setenv("WOODSMOKE_DOWNLOADS_MIRROR", running.origin)
        patch.setenv("WOODSMOKE_DOWNLOADS_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("WOODSMOKE_POWER_MOST_POINTS", "1")
        yield running


def new_winter(folder, start, end, **options):
    new = woodsmoke.init((-9.14, 38.72), folder, start=start, end=end, cells=2, **options)
    days = pd.read_csv(folder / "data/PT_temperature.csv", parse_dates=["date"])
    nearest = [note.text for note in new.notes if note.code == "nearest-year-taken"]
    return new, days.set_index("date")["temperature"], [t for t in nearest if "power" in t]


def test_a_winter_needs_no_other_option(server, tmp_path):
    new, temperature, substituted = new_winter(tmp_path, "2019-12-15", "2020-01-15")
    assert tomllib.loads(new.path.read_text("utf-8"))["year"] == 2019
    assert (temperature.index[-1], substituted) == (pd.Timestamp("2020-01-16"), [])
    ledger = woodsmoke.run(new.path, tmp_path / "out", report=False)
    assert (ledger.period.start, ledger.period.end) == (date(2019, 12, 15), date(2020, 1, 15))
    assert [file.path for file in ledger.files] == ["netcdf/emissions.nc"]
    assert woodsmoke.audit(tmp_path / "out")


@pytest.mark.parametrize(("today", "is_published"), [("2020-02-10", True), ("2020-01-18", False)])
def test_a_year_that_is_not_over_gets_its_own_days(
    server, tmp_path, monkeypatch, today, is_published
):
    monkeypatch.setattr(
        weather, "_DELAY", date.today() - date.fromisoformat(today) + weather._DELAY
    )
    server.asked.clear()
    _, temperature, substituted = new_winter(tmp_path, "2019-12-15", "2020-01-15")
    last = "20200116" if is_published else "20200108"
    assert any(f"start=20200101&end={last}" in str(asked) for asked in server.asked)
    assert bool(substituted) != is_published
    np.testing.assert_allclose(temperature, celsius(temperature.index))


def test_a_winter_in_a_case_of_both_years_keeps_a_folder_for_each(server, tmp_path):
    both = {"year": 2019, "overrides": {"year": [2019, 2020]}}
    new, _, _ = new_winter(tmp_path, "2019-12-20", "2020-01-10", **both)
    ledger = woodsmoke.run(new.path, tmp_path / "out", report=False)
    assert [file.path for file in ledger.files] == [
        f"netcdf/{y}/emissions.nc" for y in (2019, 2020)
    ]


def test_what_init_warns_of_in_the_data_reaches_every_run(server, tmp_path):
    new = woodsmoke.init((-9.14, 38.72), tmp_path, year=2150, cells=2, end="2150-01-01")
    warned = [note.text for note in new.notes if note.code == "nearest-year-taken"]
    assert warned
    notes = woodsmoke.compute(new.path).ledger.notes
    repeated = [note for note in notes if (note.kind, note.code) == ("warning", "caveat")]
    assert all(any(note.text.endswith(text) for note in repeated) for text in warned)
