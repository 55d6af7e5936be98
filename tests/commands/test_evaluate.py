import re
import runpy
import statistics

import numpy as np
import pandas as pd
import pytest

import woodsmoke
from helpers.analysis_cases import cells_at, rows
from helpers.support import ORIGIN, ROOT, UTM33, command, shared, small_case
from woodsmoke.plugin import to_lonlat

HOURS = pd.date_range("2023-01-01", periods=96, freq="h")
NOISE = np.random.default_rng(2).gamma(2, 4, (2, 96)).round(2)


def series(values, times=HOURS, **columns):
    return pd.DataFrame({"time": times[: len(values)], "value": values, **columns})


def samples(starts, ends):
    return pd.DataFrame({"start": HOURS[starts], "end": HOURS[ends], "value": 1.0})


def step(result, name="hour"):
    return result.scores[result.scores["step"] == name].squeeze()


def notes(result):
    return " ".join(note.text for note in result.ledger.notes)


def test_r_is_pearsons_and_bias_is_model_less_observation():
    result = woodsmoke.evaluate(series(NOISE[0]), model=series(NOISE[1]), unit="ug/m3")
    r, bias = statistics.correlation(*NOISE.tolist()), NOISE[1].mean() - NOISE[0].mean()
    assert step(result)[["n", "r", "bias"]].tolist() == pytest.approx([96, r, bias])
    days = NOISE.reshape(2, 4, 24).mean(axis=2).tolist()
    assert step(result, "day")["r"] == pytest.approx(statistics.correlation(*days))


@pytest.mark.parametrize(
    ("units", "bias"),
    [
        (("µg/m³", "ng m-3"), -1.996),
        (("ppb", "ppb"), 2),
        (("ug/m3", "kg/h"), np.nan),
        ((None, None), np.nan),
    ],
)
def test_there_is_a_bias_only_where_units_agree(units, bias):
    observed = {"data": series([1.0, 2, 3]), "unit": units[0]}
    result = woodsmoke.evaluate(observed, model={"data": series([3.0, 4, 5]), "unit": units[1]})
    assert step(result)["bias"] == pytest.approx(bias, nan_ok=True)
    assert ("no bias" in notes(result)) == np.isnan(bias)


def test_gaps_and_fill_values_drop_the_pair_and_negative_values_stay():
    observed = series([-1, np.nan, -999, 4, 6, 9])
    result = woodsmoke.evaluate(observed, model=series([0, 50, 50, 5, 7, np.nan]), unit="ug/m3")
    assert step(result)[["n", "r", "bias", "observed"]].tolist() == pytest.approx([3, 1, 1, 3])
    assert step(result, "day")["n"] == 0
    assert "1 negative values are kept" in notes(result)
    assert "taken as gaps" in notes(result)


@pytest.mark.parametrize(
    ("observed", "options"),
    [
        (series(NOISE[0], HOURS + pd.Timedelta(hours=1)), {"stamp": "end"}),
        (series(NOISE[0], HOURS + pd.Timedelta(hours=1)), {"timezone": "Etc/GMT-1"}),
        (series(NOISE[0], HOURS.tz_localize("UTC").tz_convert("Asia/Kolkata")), {}),
        (
            series(
                NOISE[0].repeat(6), pd.date_range("2023-01-01 00:10", periods=576, freq="10min")
            ),
            {"stamp": "end"},
        ),
        (pd.DataFrame({"date": HOURS.date, "time": HOURS.time, "PM2.5": NOISE[0]}), {}),
        (
            pd.DataFrame({"date": HOURS + pd.Timedelta(hours=1), "value": NOISE[0]}),
            {"stamp": "end"},
        ),
        (
            pd.DataFrame({"date": HOURS.date, "time": HOURS.hour + 1, "pm25": NOISE[0]}),
            {"stamp": "end"},
        ),
        (series(NOISE[0], date=HOURS.date), {}),
        (
            pd.DataFrame({"Start": HOURS, "End": HOURS + pd.Timedelta("59min"), "Value": NOISE[0]}),
            {},
        ),
        (pd.concat([series(NOISE[0])] * 2)[::-1], {}),
    ],
)
def test_readings_land_in_their_hour_however_they_are_stamped(observed, options):
    result = woodsmoke.evaluate({"data": observed, **options}, model=series(NOISE[0]))
    assert step(result)[["n", "r"]].tolist() == pytest.approx([96, 1])


def test_cycles_are_in_local_time_with_summer_time():
    hours = pd.date_range("2023-01-01", "2023-08-01", freq="h", inclusive="left")
    hours = hours[hours.month.isin([1, 7]) & (hours.day < 20)]
    peak = np.where(hours.month == 1, 24.0 * (hours.hour == 17), 48.0 * (hours.hour == 16))
    cycles = woodsmoke.evaluate(series(peak, hours), timezone="Europe/Oslo").cycles
    means = cycles[cycles["observed"] > 0].set_index(["cycle", "at"])["observed"]
    assert means.to_dict() == {("daily", 18): 36, ("monthly", 1): 1, ("monthly", 7): 2}


def test_daily_samples_meet_the_models_local_days():
    hours = pd.date_range("2022-12-31 23:00", periods=96, freq="h")
    samples = rows("date value", ("2023-01-01", 1), ("2023-01-02", 5), ("2023-01-04", 2))
    model = series(np.repeat([2.0, 6, 9, 3], 24), hours)
    result = woodsmoke.evaluate(samples, model=model, timezone="Europe/Oslo", unit="ng/m3")
    assert step(result, "day")[["n", "r", "bias"]].tolist() == pytest.approx([3, 1, 1])


def stamps(every, first="2023-01-01", **options):
    return pd.date_range(first, periods=3, freq=every, **options)


WEEKS = stamps("7D")


@pytest.mark.parametrize(
    ("times", "stamp", "name", "edges"),
    [
        ({"time": stamps("3h")}, None, "period", [(1, 4), (4, 7), (7, 10)]),
        ({"time": stamps("3h", "2023-01-01 03:00")}, "end", "period", [(1, 4), (4, 7), (7, 10)]),
        ({"time": stamps("D", tz="Etc/GMT-1")}, None, "day", [(0, 24), (24, 48), (48, 72)]),
        ({"time": stamps("3D", "2023-01-01 06:00")}, None, "day", [(7, 31), (79, 103), (151, 175)]),
        (
            {"start": WEEKS, "end": stamps("7D", "2023-01-02").strftime("%Y-%m-%d 00:00")},
            None,
            "day",
            [(0, 24), (168, 192), (336, 360)],
        ),
        ({"date": stamps("MS")}, "end", "period", [(0, 744), (744, 1416), (1416, 2159)]),
        ({"date": stamps("ME")}, None, "period", [(0, 744), (744, 1416), (1416, 2159)]),
        *(
            ({"start": WEEKS, "end": end}, None, "period", [(0, 168), (168, 336), (336, 504)])
            for end in (stamps("7D", "2023-01-07"), stamps("7D", "2023-01-08"))
        ),
    ],
)
def test_the_model_is_averaged_over_each_longer_reading(times, stamp, name, edges):
    """``edges`` count hours from midnight in Oslo, where March is an hour short."""
    model = np.random.default_rng(3).gamma(2, 4, 2200)
    hours = pd.date_range("2022-12-31 23:00", periods=2200, freq="h")
    observed = pd.DataFrame({**times, "value": [model[a:b].mean() - 1 for a, b in edges]})
    options = {"stamp": stamp, "unit": "ng/m3", "timezone": "Europe/Oslo"}
    result = woodsmoke.evaluate(observed, model=series(model, hours), **options)
    assert step(result, name)[["n", "r", "bias"]].tolist() == pytest.approx([3, 1, 1])


def test_weekly_values_with_no_end_are_warned_of():
    assert "a value every 7 days" in notes(woodsmoke.evaluate(series([1.0, 2, 3], WEEKS)))


def test_local_times_lose_only_the_repeated_hour_and_are_not_taken_for_utc_in_silence():
    hours = pd.date_range("2023-10-28", periods=96, freq="h", tz="UTC")
    local = series(NOISE[0], hours.tz_convert("Europe/Oslo").tz_localize(None), unit="ugm-3 (BAM)")
    options = {"model": series(NOISE[0], hours, unit="ug/m3"), "timezone": "Europe/Oslo"}
    result = woodsmoke.evaluate({"data": local, "timezone": "Europe/Oslo"}, **options)
    assert step(result)[["n", "r", "bias"]].tolist() == pytest.approx([94, 1, 0])
    assert "taken as UTC" not in notes(result)
    assert "taken as UTC" in notes(woodsmoke.evaluate(local[48:], **options))


def test_a_stations_files_are_joined():
    halves = [series(NOISE[0], station="a")[part] for part in (slice(40, None), slice(40))]
    result = woodsmoke.evaluate(halves, model=series(NOISE[0]))
    assert step(result)[["n", "r"]].tolist() == pytest.approx([96, 1])


def test_an_hour_keeps_its_name_on_a_clock_half_an_hour_off():
    observed = {"data": series(1.0 * (HOURS.hour == 18)), "timezone": "Asia/Kolkata"}
    cycles = woodsmoke.evaluate(observed, timezone="Asia/Kolkata").cycles
    assert cycles.query("cycle == 'daily' and observed > 0")["at"].tolist() == [18]


def year_of_weather():
    days = pd.date_range("2023-01-01", "2023-12-31")
    noise = np.random.default_rng(4).normal(0, 3, 365)
    return pd.DataFrame({"date": days, "temperature": 7 - 11 * np.cos(np.arange(365) / 58) + noise})


@pytest.mark.parametrize("base", [5, 15])
def test_the_threshold_that_made_the_observations_is_found(base):
    days = year_of_weather()
    days["value"] = 3 + 0.5 * (base - days["temperature"]).clip(lower=0)
    best = woodsmoke.evaluate(days).thresholds.query("best")
    assert best[["step", "base", "n"]].to_numpy().tolist() == [
        ["day", base, 365],
        ["month", base, 12],
    ]
    assert best["r"].tolist() == pytest.approx([1, 1])


def test_the_threshold_is_found_from_weekly_samples_and_the_models_daily_temperatures():
    days = year_of_weather()[:364].assign(value=lambda d: (8 - d["temperature"]).clip(lower=0))
    weeks = {"start": days["date"].to_numpy()[::7], "end": days["date"].to_numpy()[6::7]}
    weeks["value"] = days["value"].to_numpy().reshape(52, 7).mean(axis=1)
    best = woodsmoke.evaluate(pd.DataFrame(weeks), model=days).thresholds.query("best").iloc[0]
    assert best[["step", "base", "n", "r"]].tolist() == pytest.approx(["period", 8, 52, 1])


def test_no_threshold_is_best_where_cold_days_are_cleaner():
    result = woodsmoke.evaluate(year_of_weather().assign(value=lambda d: d["temperature"] + 30))
    assert not result.thresholds["best"].any()
    assert "no threshold correlates positively" in notes(result)


def test_a_cases_emissions_near_the_station_are_scored_without_a_bias():
    lon, lat = (float(v) for v in to_lonlat(UTM33, ORIGIN[0] + 500, ORIGIN[1] + 500))
    weather = year_of_weather()
    temporal = {"use": "degree-days", "hours": "flat", "base": 10}
    temporal["temperature"] = weather.assign(station="s", lon=lon, lat=lat)
    cells = cells_at([0, 1, 4], [0, 0, 0], population=[1, 2, 7])
    emissions = woodsmoke.compute(small_case({"temporal": temporal, "cells": cells}))
    days = weather.assign(value=(10 - weather["temperature"]).clip(lower=0))[["date", "value"]]
    station = {"data": days, "lon": lon, "lat": lat, "unit": "ug/m3"}
    result = woodsmoke.evaluate(station, case=emissions)
    assert step(result, "day")[["r", "modelled"]].tolist() == pytest.approx([1, 3 / 8760])
    assert result.scores["bias"].isna().all()
    assert result.thresholds.query("best")["base"].tolist() == [10, 10]
    with pytest.raises(woodsmoke.InputError, match=r"nearest is 11\d.\d km away"):
        woodsmoke.evaluate(station | {"lat": lat + 1}, case=emissions)
    with pytest.raises(woodsmoke.InputError, match="has 2023, and the observations 2019"):
        woodsmoke.evaluate(rows("date value", ("2019-01-01", 1)), case=emissions)


def test_stations_are_matched_by_name_and_averaged():
    observed = pd.concat(series([1.0, 2, 3], station=name) for name in "abc")
    model = pd.concat([series([6.0, 4, 2], station="b"), series([2.0, 3, 4], station="a")])
    result = woodsmoke.evaluate(observed, model=model, unit="ug/m3")
    table = step(result).set_index("station")
    assert table["r"].to_dict() == pytest.approx({"a": 1, "b": -1, "mean of stations": 0})
    assert table.loc["mean of stations", "bias"] == pytest.approx(1.5)
    assert "The model has no station c" in notes(result)


@pytest.mark.parametrize(
    ("observed", "model", "message"),
    [
        (series([1.0, 2, 3], HOURS[[1, 2, 2]]), None, "differs from an earlier value"),
        (samples([0, 0, 1, 2], [24, 1, 2, 3]), None, "overlaps another"),
        (samples([0, 1, 2], [1, 2, 26]), None, "longer sample than the others"),
        (samples([1, 2], [2, 1]), None, "not after the start"),
        ([series([1.0, 2]), series([1.0, 2])], None, "overlap in time"),
        (series([1.0, 2, 3], temperature=280), None, "no air temperature in °C"),
        (series([1.0, 2, 3], unit=["a", "b", "b"]), None, "the units a, b"),
        (series([1.0, 2, 3]), series([1.0, 2, 3], HOURS[50:]), "no time in common"),
        (series([1.0, 2], station="a"), series([1.0, 2], station="b"), "no station a"),
        (series([np.nan] * 3), None, "has no values"),
        (series([1.0]).rename(columns={"value": "no2"}), None, "lacks the column 'value'"),
    ],
)
def test_what_cannot_be_scored_is_refused(observed, model, message):
    with pytest.raises(woodsmoke.InputError, match=message):
        woodsmoke.evaluate(observed, model=model)


def test_the_command_reads_files_as_spreadsheets_save_them(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved = "Tid;PM2.5\r\n31.01.2023 23:00;1,5\r\n31.01.2023 24:00;2,5\r\n01.02.2023 01:00;4,5\r\n"
    (tmp_path / "street.csv").write_text(saved, encoding="utf-8-sig")
    series([2.0, 3, 5], pd.date_range("2023-01-31 22:00", periods=3, freq="h")).to_csv("m.csv")
    observed = '{path = "street.csv", columns = {time = "Tid"}}'
    flags = "--model", "m.csv", "--stamp", "end", "--unit", "ug/m3", "--out", "out"
    code, printed = command(capsys, "evaluate", observed, *flags)
    assert code == 0, printed
    first = pd.read_csv("out/scores.csv").iloc[0]
    assert first[["station", "n", "r", "bias"]].tolist() == pytest.approx(["street", 3, 1, 0.5])
    assert woodsmoke.audit("out").files == 3
    assert len(woodsmoke.Ledger.load("out").inputs) == 2


def test_the_manuals_figures_for_a_real_station():
    path = shared("data/norway/pm25_and_temperature/Knarrdalstranda.csv.gz")
    manual = (ROOT / "docs/analyses.md").read_text(encoding="utf-8")
    names = runpy.run_path(str(ROOT / "examples/stations/against_metved.py"))
    result = names["against_metved"](path, "start")
    # The data's own description has 8,495 values in 2019, with a mean of 7.38.
    assert step(result)[["n", "observed"]].tolist() == pytest.approx([8495, 7.38], abs=0.005)
    row = re.search(r"Knarrdalstranda \(Porsgrunn\) \| 8,495 (.*)", manual)[1]
    stated = [float(r) for r in re.findall(r"\| (0\.\d+)", row)]
    assert result.scores["r"].tolist() == pytest.approx(stated, abs=0.005)
