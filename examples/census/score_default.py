"""Prints the manual's scores of the proxy that `woodsmoke init` writes.

    python examples/census/score_default.py FOLDER

As in a new case, each country is one region, and its cells have nothing but people. FOLDER holds
the two tables of score_proxies.py, and these in europe/, with their public copies on GitHub:

- czechia_2021_pou.csv: homes whose main fuel is wood or coal, in 389 districts. Czech Statistical
  Office, Census 2021; hphugosm/energomapa-cr.
- germany_2022.csv: homes whose main fuel is wood, in 379 districts. Destatis, Zensus 2022;
  s4padoer/kleinraeumige_analyse_gruene_btw25_rlp.
- sweden_2011.csv: MWh in small houses by municipality, an official allocation. Statistics Sweden,
  EN0203; jessicaLarsson/hfs-trial.
- netherlands_klimaatmonitor.csv: TJ by municipality in 2023, likewise. Regionale Klimaatmonitor;
  quintel/etlocal.
- uk_desnz_domestic_bioenergy_2019.csv: ktoe by local authority, likewise, from DESNZ.
- norway_telemark_2019.csv: MetVed's output for 17 municipalities.
- cities.csv: country, city, share_pct, grade. Surveys for Prague (ENERGO 2015) and Oslo (Statistics
  Norway, 2016), and the allocations above for the other 11.
- COUNTRY_1km.csv.gz: x, y, population, unit, city, from Eurostat's Census 2021 grid or UKCEH's.
"""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Transformer

import woodsmoke
from woodsmoke_plugins.common.suppliers.placement import PROXY, with_share

# By column of the table: the country, its grid, the truth's table and column, and its households'
# TJ of wood and coal. That is Eurostat's nrg_d_hhq for 2019, DESNZ's 785 ktoe of wood for the UK
# (by head for England and Wales), and the Energy End Use Database for 2018 in New Zealand.
TRUTHS = {
    "Czechia": ("CZ", "czechia", "europe/czechia_2021_pou", "wood_homes", 115_739),
    "Germany": ("DE", "germany", "europe/germany_2022", "wood_homes", 264_488),
    "Sweden": ("SE", "sweden", "europe/sweden_2011", "amount", 31_957),
    "England and Wales": ("GB", "", "england_wales_2021", "wood_homes", 28_000),
    "Netherlands": ("NL", "netherlands", "europe/netherlands_klimaatmonitor", "wood_tj", 16_055),
    "UK": (
        "GB",
        "united_kingdom_epsg27700",
        "europe/uk_desnz_domestic_bioenergy_2019",
        "wood_ktoe",
        32_864,
    ),
    "Telemark": ("NO", "norway", "europe/norway_telemark_2019", "amount", 19_519),
    "New Zealand": ("NZ", "", "new_zealand_2013", "wood_homes", 7_805),
}
FOUR = list(TRUTHS)[:4]
NEW_ZEALANDS_SHARE = 0.35
SLOPES = (0.8, 0.9, 1.0, 1.1)
ARC_SECONDS_30 = 1 / 120

Proxy = Mapping[str, object] | str


@dataclass(frozen=True)
class Country:
    """A country's cells, as `x, y, population, unit, city`, and the truth by unit."""

    code: str
    cells: pd.DataFrame
    crs: str
    truth: pd.Series
    terajoules: float


def read(folder: Path, name: str) -> Country:
    """Without a grid, each area is one cell with its own density, and its place has no effect."""
    code, grid, table, column, terajoules = TRUTHS[name]
    areas = pd.read_csv(folder / f"{table}.csv", dtype={"unit": str})
    if "year" in areas:
        areas = areas[areas["year"] == areas["year"].max()]
    if grid:
        cells = pd.read_csv(folder / f"europe/{grid}_1km.csv.gz", dtype={"unit": str, "city": str})
    else:
        row, place = divmod(areas.index, 200)
        cells = areas[["unit", "population"]].assign(
            x=4_000_500 + 1000 * place,
            y=3_000_500 + 1000 * row,
            density=areas["population"] / areas["km2"],
            city=None,
        )
    crs = "EPSG:27700" if "27700" in grid else "EPSG:3035"
    truth = areas.set_index("unit")[column].dropna()
    return Country(code, cells[cells["population"] > 0], crs, truth, terajoules)


def emitted(
    country: Country, proxy: Proxy, cells: pd.DataFrame, crs: str, size: float
) -> np.ndarray:
    """The kg that woodsmoke puts in each of these cells."""
    wood = pd.DataFrame({"region": [country.code], "amount": country.terajoules})
    people = cells.filter(["x", "y", "population", "density"])
    source = {
        "activity": {"data": wood, "unit": "TJ", "technology": "stove"},
        "cells": {"data": people, "crs": crs, "size": size},
        "proxy": proxy,
        "factors": "tno-2015",
    }
    case = woodsmoke.Case({"year": 2019, "sources": {"homes": source}})
    return woodsmoke.compute(case).cells()["PM10"].to_numpy()


def on_its_grid(country: Country, proxy: Proxy) -> pd.DataFrame:
    """The cells with their kg."""
    return country.cells.assign(kg=emitted(country, proxy, country.cells, country.crs, 1000))


def shifted(cells: pd.DataFrame, steps: tuple[int, ...]) -> pd.DataFrame:
    """Each cell's people in equal parts, at these distances [m] east and north of it."""
    parts = [cells.assign(x=cells["x"] + e, y=cells["y"] + n) for e, n in product(steps, steps)]
    joined = pd.concat(parts, ignore_index=True)
    return joined.assign(population=joined["population"] / len(parts))


def on_a_thin_grid(country: Country, proxy: Proxy) -> pd.DataFrame:
    """As on a modelled grid: half of the people blurred over 3 km, in cells of 30 arc-seconds."""
    if "density" in country.cells:
        return on_its_grid(country, proxy)
    half = country.cells.assign(population=country.cells["population"] / 2)
    both = pd.concat([half, shifted(half, (-1000, 0, 1000))]).fillna({"unit": "", "city": ""})
    labels = {"population": "sum", "unit": "first", "city": "first"}
    points = shifted(both.groupby(["x", "y"], as_index=False).agg(labels), (-250, 250))
    to_degrees = Transformer.from_crs(country.crs, "EPSG:4326", always_xy=True)
    lon, lat = to_degrees.transform(points["x"], points["y"])
    points["x"], points["y"] = ((v // ARC_SECONDS_30 + 0.5) * ARC_SECONDS_30 for v in (lon, lat))
    groups = points.groupby(["x", "y"], as_index=False)
    cells = groups["population"].sum()
    a_head = emitted(country, proxy, cells, "EPSG:4326", ARC_SECONDS_30) / cells["population"]
    return points.assign(kg=points["population"] * a_head.to_numpy()[groups.ngroup()])


def default(country: Country, **changes: float) -> Proxy:
    """The proxy that `init` writes for a country."""
    proxy = with_share(PROXY, NEW_ZEALANDS_SHARE) if country.code == "NZ" else dict(PROXY)
    return proxy | changes


def misplaced(country: Country, cells: pd.DataFrame) -> float:
    """Per cent of the truth that is put in the wrong unit."""
    kg = cells.groupby("unit")["kg"].sum().reindex(country.truth.index, fill_value=0)
    return 50 * (kg / kg.sum() - country.truth / country.truth.sum()).abs().sum()


def read_cities(folder: Path) -> pd.DataFrame:
    """Cities' shares of their nation's wood by mass. Grade C is doubtful."""
    cities = pd.read_csv(folder / "europe/cities.csv")
    return cities[cities["grade"].isin(["A", "B", "C"])].set_index("city")


def scores(
    countries: Mapping[str, Country], cities: pd.DataFrame, place: Callable[[Country], pd.DataFrame]
) -> tuple[pd.Series, pd.Series]:
    """Per cent misplaced by country, and modelled over true by city."""
    by_country, per_cent = {}, []
    for name, country in countries.items():
        cells = place(country)
        by_country[name] = misplaced(country, cells)
        per_cent.append(100 * cells.groupby("city")["kg"].sum() / cells["kg"].sum())
    modelled = pd.concat(per_cent).drop("", errors="ignore").reindex(cities.index)
    return pd.Series(by_country), modelled / cities["share_pct"]


def slopes_left_out(countries: Mapping[str, Country], cities: pd.DataFrame) -> dict[str, float]:
    """By country, the slope at which the cities of all other countries are unbiased."""
    sound = cities[cities["grade"] != "C"]
    errors = pd.DataFrame(
        {
            slope: np.log(
                scores(
                    countries, sound, lambda c, s=slope: on_its_grid(c, default(c, density_slope=s))
                )[1]
            )
            for slope in SLOPES
        }
    )
    codes = ["", *(country.code for country in countries.values())]
    bias = {code: errors[sound["country"] != code].mean() for code in codes}
    return {code: round(float(np.interp(0, -bias[code], SLOPES)), 2) for code in codes}


def cities_in_words(ratio: pd.Series) -> str:
    """The geometric mean, and how many are within a factor of 2."""
    return f"{np.exp(np.log(ratio).mean()):.2f} | {ratio.between(0.5, 2).sum()}"


def row(name: str, by_country: pd.Series, ratio: pd.Series, cities: pd.DataFrame) -> str:
    """A line of the manual's table."""
    numbers = [*by_country[FOUR], by_country[FOUR].mean(), *by_country.drop(FOUR)]
    sound = cities_in_words(ratio[cities["grade"] != "C"])
    return f"| {name} | {' | '.join(f'{number:.1f}' for number in numbers)} | {sound} |"


def main(folder: Path) -> None:
    """Print the table in Markdown, the slopes, and each city under the default."""
    countries, cities = {name: read(folder, name) for name in TRUTHS}, read_cities(folder)
    slopes = slopes_left_out(countries, cities)
    ways = {
        "**The default**": lambda c: on_its_grid(c, default(c)),
        "Its slope fitted on the other countries": lambda c: on_its_grid(
            c, default(c, density_slope=slopes[c.code])
        ),
        "On a thin grid of 30″": lambda c: on_a_thin_grid(c, default(c)),
        "The variant `uptake`": lambda c: on_its_grid(c, "uptake"),
        "The variant `population`": lambda c: on_its_grid(c, "population"),
    }
    results = {name: scores(countries, cities, place) for name, place in ways.items()}
    lines = [row(name, *result, cities) for name, result in results.items()]
    ratio = results["**The default**"][1]
    lines += [f"Slopes without each country: {slopes}", f"Cities: {ratio.round(2).to_dict()}"]
    lines.append(f"With the doubtful cities: {cities_in_words(ratio)} of {len(ratio)}")
    sys.stdout.write("\n".join([*lines, ""]))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
