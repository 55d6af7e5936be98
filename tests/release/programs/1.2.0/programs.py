"""Programs as they were written for release 1.2.0."""

import json
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

import woodsmoke
from woodsmoke import plugin as ws

shared = runpy.run_path(str(Path(__file__).parents[1] / "town.py"))
DAY, factors, lines, town = (shared[name] for name in ("DAY", "factors", "lines", "town"))


def saved_polygons(path, boxes, crs):
    features = [
        {"properties": {"code": code}, "geometry": shapely.box(*box).__geo_interface__}
        for code, box in boxes.items()
    ]
    path.write_text(json.dumps({"crs": {"properties": {"name": crs}}, "features": features}))
    return path


def program_with_a_forecast(folder):
    days = pd.DataFrame({"date": pd.date_range("2026-12-30", periods=4)})
    weather = days.assign(temperature=[2, -4, -6, 1])
    case = town({"outputs": {"hours": {"use": "netcdf", "domain": "town"}}})
    ledger = woodsmoke.run(case, folder, weather=weather, start="2026-12-31", end="2027-01-01")
    hours = woodsmoke.compute(case, weather=weather).hourly("town")["PM2_5"]
    return {
        "period": [str(ledger.period.start), str(ledger.period.end), ledger.period.share],
        "kg": lines(ledger, "written"),
        "days": hours.resample(time="D").sum().sum(["layer", "y", "x"]).to_numpy().tolist(),
    }


def program_with_districts(folder):
    boxes = {"west": (600000, 6640000, 601500, 6641000), "east": (601500, 6640000, 603000, 6641000)}
    domain = {"file": saved_polygons(folder / "wards.geojson", boxes, "EPSG:25832"), "code": "code"}
    output = {"use": "districts", "domain": "wards", "step": "month", "end": "2019-02-28"}
    woodsmoke.run(town({"domains.wards": domain, "outputs.table": output}), folder / "out")
    return pd.read_csv(folder / "out/table/districts.csv").to_dict("list")


def program_at_the_reported_level(folder):
    exchange = {"use": "exchange", "technologies": ["stove"], "to": "advanced-stove", "share": 0.5}
    wood = pd.DataFrame({"region": ["A"], "technology": "stove", "amount": 40, "unit": "TJ"})
    case = town({"activity": {"data": wood}, "country": "SI"})
    case = case.set({"factors": ["guidebook-2019", "reported"], "variants.new.scenarios": exchange})
    ledger = woodsmoke.compute(case, variant="new").ledger
    return {line: lines(ledger, line) for line in ("emitted", "scenario")}


def program_with_a_new_case(folder):
    x, y = np.meshgrid(14.025 + 0.05 * np.arange(20), 45.825 + 0.05 * np.arange(10))
    weight = 1 + 300 * np.exp(-((x - 14.5) ** 2 + (y - 46.05) ** 2) / 0.005)
    people = {
        "lon": x.ravel(),
        "lat": y.ravel(),
        "population": 2e6 * (weight / weight.sum()).ravel(),
    }
    pd.DataFrame(people).round(3).to_csv(folder / "people.csv", index=False)
    (folder / "fuel.csv").write_text("country,fuel,amount,unit\nSI,wood,17,PJ\n")
    days = pd.DataFrame({"date": pd.date_range("2019-01-01", "2019-12-31")})
    days.assign(temperature=9 - 10 * np.cos(days.index / 58)).to_csv(folder / "t.csv", index=False)
    new = woodsmoke.init(
        (14.51, 46.06),
        folder / "new",
        year=2019,
        end="2019-01-02",
        cells=4,
        size=5000,
        population=folder / "people.csv",
        fuel=folder / "fuel.csv",
        temperature=folder / "t.csv",
        borders=saved_polygons(folder / "si.geojson", {"SI": (14, 45.8, 15, 46.3)}, "EPSG:4326"),
        offline=True,
    )
    ledger = woodsmoke.check(new.path).ledger
    return {line: lines(ledger, line) for line in ("emitted", "inside", "period")}


def program_with_a_raster_format(folder):
    def xyz(request, _):
        rows = pd.read_csv(request.path, sep=" ", names=["x", "y", "population"])
        return rows.set_index(["y", "x"]).to_xarray()

    def rural(request, _):
        request.context.assume("Towns burn less.", code="towns-burn-less")
        return request.cells.numbers("population") ** 0.5

    text = "600500 6640500 4\n601500 6640500 9\n600500 6641500 0\n601500 6641500 25\n"
    (folder / "people.xyz").write_text(text)
    cells = {"path": folder / "people.xyz", "crs": "EPSG:25832"}
    records = [ws.RasterFormat("xyz", xyz, suffixes=(".xyz",)), ws.Proxy("rural", rural)]
    emissions = woodsmoke.compute(town({"plugins": records, "cells": cells, "proxy": "rural"}))
    return {
        "kg": emissions.cells()["PM2_5"].tolist(),
        "noted": "towns-burn-less" in {note.code for note in emissions.ledger.notes},
    }
