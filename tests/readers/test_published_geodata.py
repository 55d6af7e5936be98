"""Real files, read with no cleaning to the totals that are published with them."""

import re
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

import woodsmoke
from helpers.geodata_support import Reader, daily
from helpers.support import ROOT, shared
from woodsmoke._readers.weather.readings import read_readings
from woodsmoke.plugin import Input, WeatherInput, from_lonlat

FROST = "norway/temperature/frost_skien_air_temperature_2019.csv.gz"
STATIONS = "norway/temperature/frost_sources_NO_2020.json.gz"
DWELLINGS = "norway/grid/boliger_250m_grenland.csv"
COUNTIES = "norway/boundaries/fylker_2019_25833.geojson.gz"
TYPES = ["detached", "duplex", "townhouse", "apartment"]
RENAMED = {
    "boliger_i_alt": "dwe_todw",
    "boliger_i_eneboliger": "dwe_det",
    "boliger_i_tomannsboliger": "dwe_2dw",
    "boliger_i_rekkehus_kjedehus_småhus": "dwe_row",
    "boliger_i_boligblokk": "dwe_mult",
}


@pytest.fixture
def read():
    return Reader(shared("data"))


@pytest.fixture(scope="module")
def people():
    return Reader(shared("data")).cells("norway/grid/ru250m_2015.csv.gz")


def in_none(regions, cells, column="population"):
    """Cells whose centre lies in no polygon, and their count."""
    lost = replace(regions, reach=0).locate(cells) < 0
    return lost.sum(), cells.table[column][lost].sum()


def test_ssbs_dwellings(read):
    cells = read.cells("norway/grid/SSB0250MDWE_2019_excerpt.csv")
    totals = cells.table[["dwe_todw", *TYPES, "dwe_com", "dwe_oth"]].sum().tolist()
    assert (len(cells), totals) == (36, [751, 445, 34, 87, 81, 16, 88])
    assert (cells.x < 0).all()


def test_ssbs_population(people):
    assert (len(people), people.table["population"].sum()) == (220_171, 5_146_614)
    assert (people.x - 125 < 0).sum() == 30_034


def test_grenlands_grids_join(read):
    year = {"where": {"År": "{year}"}}
    homes = {"path": DWELLINGS, "columns": dict(zip(["homes", *TYPES], RENAMED, strict=True))}
    living = {"path": "norway/grid/befolkning_250m_grenland.csv.gz", **year}
    all_cells = {"path": "norway/grid/ruter_250m_grenland_xy.csv.gz", "size": 250}
    cells = read.cells(all_cells, homes | year, living | {"columns": {"population": "Populasjon"}})
    table = cells.table
    assert table[[*TYPES, "population"]].sum().tolist() == [24_086, 3_993, 5_938, 8_341, 93_069]
    by_name = table.groupby("Kommune")["homes"].agg(["size", "sum"]).T.to_dict("list")
    assert by_name == {
        "Porsgrunn": [3183, 17_395],
        "Siljan": [3423, 1068],
        "Skien": [12_567, 26_111],
    }
    assert (cells.x == table["x"]).all()
    assert abs(cells.lonlat[1] - table["Y_decimaldegrees"]).max() < 1e-7
    towns = read.regions("norway/boundaries/kommuner_2024_M.geojson.gz", "kommunenummer")
    inhabited = cells.select(table["homes"].to_numpy() > 0)
    assert (len(towns.codes), in_none(towns, inhabited, "homes")) == (357, (52, 708))
    assert shapely.is_valid(towns.polygons).all()
    assert (towns.locate(inhabited) >= 0).all()


def test_norways_counties(read, people):
    counties = read.regions(COUNTIES, "autorkode")
    assert (len(counties.codes), in_none(counties, people)) == (18, (6, 23))
    counties = read.regions("norway/boundaries/fylker_2020_large.geojson.gz", "fylkesnummer")
    assert (len(counties.codes), "3" in counties.codes) == (11, True)
    # The published count is of outlines whose edges are straight in UTM, not in degrees.
    moved = shapely.transform(
        counties.polygons, partial(from_lonlat, people.crs), interleaved=False
    )
    assert in_none(replace(counties, crs=people.crs, polygons=moved), people) == (7898, 97_345)
    path = "norway/boundaries/Basisdata_0000_Norge_25833_Fylker_GeoJSON.zip"
    codes = " ".join(sorted(read.regions(path, "fylkesnummer").codes))
    assert codes == "03 11 15 18 31 32 33 34 39 40 42 46 50 55 56"
    assert not read.notes("warning")


def test_eurostats_grid(read):
    cells = read.cells("europe/eurostat_census2021_1km_central.csv.gz")
    assert (len(cells), cells.table["population"].sum()) == (712_383, 214_089_058)
    cells = read.cells("finland/eurostat_census2021_1km_finland.csv.gz")
    assert (len(cells), cells.table["population"].sum()) == (90_117, 5_473_678)
    towns = read.regions("finland/municipalities_2023.gpkg", "kunta")
    assert in_none(towns, cells) == (90_117 - 88_687, 5_473_678 - 5_390_842)


def test_the_uks_raster(read):
    path = "uk/uk_residential_population_2021.tif"
    cells = read.cells({"path": path, "columns": {"population": "band_1"}})
    assert (len(cells), round(cells.table["population"].sum())) == (187_103, 66_941_199)


def test_new_zealands_census_on_its_polygons(read):
    counts = {"path": "new_zealand/census2013_heating_fuels.csv", "where": {"geography": "AU"}}
    polygons = {"path": "new_zealand/area_units_2013.geojson.gz", "code": "AU2013"}
    cells = read.cells(polygons | {"counts": counts, "size": 5000, "grid_crs": "EPSG:2193"})
    assert cells.table["Wood"].sum() == pytest.approx(542_328 - 18, rel=1e-12)
    assert cells.table["Wood"][cells.lonlat[0] < 0].sum() == pytest.approx(174)  # the Chathams


def test_frost(read):
    weather = read.weather(FROST, stations=STATIONS)
    places = np.column_stack([weather.lon, weather.lat, weather.elevation]).tolist()
    assert places == [[9.6637, 59.2485, 280], [9.5772, 59.2268, 41]]
    gjerpen = daily(weather)["SN30330:0"]
    assert (15 - gjerpen).clip(0).sum() == pytest.approx(2853.9, abs=0.05)


@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("seklima_blindern_hourly_2019-2022.csv.gz", {"SN18700": [26_328, 7.850]}),
        ("seklima_blindern_daily_2019-2022_edited.csv", {"Oslo - Blindern": [1127, 8.121]}),
        (Path(FROST).name, {"SN30305:0": [49_613, 5.614], "SN30330:0": [8760, 7.776]}),
    ],
)
def test_every_reading_is_read(read, name, published):
    values = read_readings(read.context, WeatherInput(path=f"norway/temperature/{name}")).values
    found = values.groupby("station")["value"].agg(["size", "mean"]).round(3)
    assert found.T.to_dict("list") == published


def test_frosts_station_list(read):
    table = read.context.table(Input(path=STATIONS), ["station", "lon", "lat"], role="stations")
    assert (len(table), np.isnan(table.numbers("lat", blank=np.nan, minimum=-90)).sum()) == (
        1599,
        20,
    )


def test_seklima_with_frosts_stations(read):
    path = "norway/temperature/seklima_sauda_sinnes_june2021.csv"
    values = daily(Reader(read.folder, 2021).weather(path, stations=STATIONS), year=2021).dropna()
    assert (values.size, round(values.mean(axis=None), 3)) == (192 / 24, 12.170)


def test_date_and_time_in_columns_of_their_own(read):
    values = daily(read.weather("norway/pm25_and_temperature/Knarrdalstranda.csv.gz")).iloc[:, 0]
    assert (15 - values).clip(0).sum() == pytest.approx(2883.7, abs=0.05)


@pytest.mark.parametrize(
    ("path", "year", "shape", "mean", "lowest"),
    [
        ("norway/temperature/era5_finse_SURF_201812.nc", 2018, (31, 70), 267.712, 248.01),
        ("uk/era5-2mt-2019-03-uk.nc", 2019, (31, 33 * 49), 280.774, 265.680),
        ("inventories/era5_t2m_2015-01_benelux_rhineland.nc", 2015, (6, 143), None, 266.942),
    ],
)
def test_era5(path, year, shape, mean, lowest):
    weather = Reader(shared("data"), year).weather(path)
    means, minima = (daily(weather, "UTC", s, year).dropna() + 273.15 for s in ("mean", "minimum"))
    assert means.shape == shape
    assert minima.min(axis=None) == pytest.approx(lowest, abs=0.005)
    if mean:
        assert means.mean(axis=None) == pytest.approx(mean, abs=0.001)


def test_the_case_on_the_page_for_norway(tmp_path):
    page = (ROOT / "docs/norway.md").read_text(encoding="utf-8")
    (tmp_path / "case.toml").write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    names = {
        COUNTIES: "counties.geojson.gz",
        FROST: "temperature.csv.gz",
        STATIONS: "stations.json.gz",
    }
    for source, name in names.items():
        shutil.copy(shared(f"data/{source}"), tmp_path / name)
    homes = pd.read_csv(shared(f"data/{DWELLINGS}")).query("År == '2019-01-01'")
    homes = homes.set_index("ssbid_250")[list(RENAMED)].rename(columns=RENAMED).replace(0, "")
    homes.to_csv(tmp_path / "dwellings.csv", sep=";", index_label="SSBID0250M")
    generated = (
        '"09703: Vedforbruk i boliger, etter region, fyringsteknologi og år"\n\n'
        '"region";"fyringsteknologi";"Vedforbruk (1 000 tonn) 2019"\n'
        '"08 Telemark";"I alt";25\n"08 Telemark";"Åpen peis";1\n'
        '"08 Telemark";"Lukket ovn, produsert etter 1998";15.5\n'
        '"08 Telemark";"Lukket ovn, produsert før 1998";8.5\n'
    )
    (tmp_path / "wood.csv").write_text(generated, encoding="latin-1")
    quicker = {"report": False, "outputs.episode.compounds": ["PM2.5"]}
    quicker |= {"domains.grenland.size": 10_000, "domains.grenland.shape": [4, 6]}
    woodsmoke.run(woodsmoke.Case.load(tmp_path / "case.toml").set(quicker), tmp_path / "out")

    lines = (tmp_path / "out/episode/PM2_5.txt").read_text().splitlines()[8:]
    assert len(lines) == 744 * (4 * 6 + 2)
    kg = 3.6 * sum(float(line) for line in lines if line and "no_index" not in line)
    # Grythe et al. (2019), section 4.2: 13.5 g/kg at 4, 34 and 62 %. January takes its degree days'
    # share, which lies between those of the two stations.
    readings = pd.read_csv(shared(f"data/{FROST}"), parse_dates=["referenceTime"])
    means = readings.groupby(["sourceId", readings["referenceTime"].dt.floor("D")])["value"].mean()
    demand = (15 - means.unstack(0)).clip(0)
    january = demand[:"2019-01-31"].sum() / demand.sum()
    assert 0.97 * january.min() < kg / (25e6 * 0.82 * 13.5e-3) < 1.03 * january.max()
