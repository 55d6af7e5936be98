"""Prints the manual's table of proxies against census counts, and fits the defaults of `uptake`.

    python examples/census/score_proxies.py FOLDER

FOLDER holds two tables of unit, region, wood_homes, homes, detached, duplex, townhouse, apartment,
population and km2, joined from public copies on GitHub:

- new_zealand_2013.csv: 542,136 of 1,561,107 homes use any wood, in 1,854 area units and 16 regions.
  Stats NZ, Census 2013, CC BY 4.0; cmhh/NZCensus, and ellisp/nzelect for area and people.
- england_wales_2021.csv: 34,336 of 23,106,725 have wood as their only central heating, in 7,201
  MSOAs of 2011 and 10 regions. ONS, Census 2021, Open Government Licence v3;
  alexsingleton/Census_2021_Output_Areas, and francisbarton/jogger for the lookup, which matches
  96 % of the wood homes.

Without `share`, a region's wood is its people times the national mean (Table 1 of Mitchell et al.
2017), or its counted homes times an amount.
"""

import sys
from pathlib import Path

import pandas as pd

import woodsmoke

# The file, and the GJ of wood a person in 2014 from Table 1 of Mitchell et al. (2017).
COUNTRIES = {
    "New Zealand": ("new_zealand_2013.csv", 1.63),
    "England and Wales": ("england_wales_2021.csv", 0.85),
}
# Without `share`, `uptake` goes by the fuel. These amounts show how much that matters.
TONNES, GJ_IN_A_TONNE = (0.5, 1, 2, 6), 18
TYPES = ["detached", "duplex", "townhouse", "apartment"]
SLOPES = ["density_slope", "detached_slope"]
# Fits start here, and not from the defaults, which have seen both countries.
NEUTRAL = dict.fromkeys(SLOPES, 1.0)


def read(path: Path, gj_a_person: float) -> pd.DataFrame:
    """A country's small areas, with their density, their wood and their region's share."""
    areas = pd.read_csv(path, dtype={"unit": str, "region": str}).rename(columns={"unit": "id"})
    sums = areas.groupby("region")[["wood_homes", "homes"]].transform("sum")
    return areas.drop(columns=["lon", "lat"], errors="ignore").assign(
        density=areas["population"] / areas["km2"],
        amount=areas["population"] * gj_a_person,
        share=sums["wood_homes"] / sums["homes"],
    )


def uptake(areas: pd.DataFrame, **options: float) -> dict[str, object]:
    """The proxy with each region's true share of homes that burn."""
    return {"use": "uptake", "share": areas.groupby("region")["share"].first().to_dict(), **options}


def score(areas: pd.DataFrame, proxies: dict[str, object], *, fit: bool = False) -> woodsmoke.Score:
    """Score proxies with each area as one cell. With density given, its position has no effect."""
    row, column = divmod(pd.RangeIndex(len(areas)), 200)
    cells = areas.assign(x=4_000_500 + 1000 * column, y=3_000_500 + 1000 * row)
    wood = areas.groupby("region", as_index=False)["amount"].sum().assign(technology="stove")
    source = {
        "activity": {"data": wood, "unit": "GJ"},
        "cells": {"data": cells, "crs": "EPSG:3035", "size": 1000},
        "proxy": "population",
        "factors": "tno-2015",
    }
    case = woodsmoke.Case({"year": 2014, "sources": {"homes": source}})
    truth = areas[["id", "wood_homes"]]
    return woodsmoke.score(case, truth, vary={"proxy": proxies}, fit=SLOPES if fit else False)


def fitted(areas: pd.DataFrame) -> woodsmoke.Score:
    """The fit of the two slopes."""
    return score(areas, {"uptake": uptake(areas, **NEUTRAL)}, fit=True)


def fixed_proxies(areas: pd.DataFrame) -> dict[str, float]:
    """The share that each proxy misplaces as it is shipped, and the floor."""
    proxies = {
        "Area": {"use": "column", "column": "km2"},
        "`population`": "population",
        "`dwellings`": "dwellings",
        "`metved`, default stock": "metved",
        "`uptake` with `share`": uptake(areas),
        "`uptake` without `share`, the country's wood by head": "uptake",
    }
    result = score(areas, proxies)
    people = score(areas.drop(columns=TYPES), {"`uptake` with `share`, from people": uptake(areas)})
    by_amount = {}
    for tonnes in TONNES:
        burnt = areas.assign(amount=areas["wood_homes"] * tonnes * GJ_IN_A_TONNE)
        name = f"`uptake` without `share`, {tonnes:g} t a burning home"
        by_amount |= score(burnt, {name: "uptake"}).misplaced
    floor = {"Counting noise": result.tables["scores"]["noise"][0]}
    return result.misplaced | by_amount | people.misplaced | floor


def defaults(countries: list[pd.DataFrame]) -> dict[str, float]:
    """The slopes that suit all countries alike, both with dwelling types and from people alone."""
    parts = []
    for areas in countries:
        own = areas.assign(wood_homes=areas["wood_homes"] / areas["wood_homes"].sum())
        # Homes that are all of one type, and in proportion to people, tell no more than people do.
        parts += [own, own.assign(**dict.fromkeys(TYPES, 0)).assign(detached=own["population"])]
    marked = (
        part.assign(id=f"{n}-" + part["id"], region=f"{n}-" + part["region"])
        for n, part in enumerate(parts)
    )
    return fitted(pd.concat(marked, ignore_index=True)).fitted["uptake"]


def main(folder: Path) -> None:
    """Print the table in Markdown, and then the slopes."""
    countries = {name: read(folder / file, gj) for name, (file, gj) in COUNTRIES.items()}
    fits = {name: fitted(areas) for name, areas in countries.items()}
    columns = {}
    for (name, areas), other in zip(countries.items(), reversed(countries), strict=True):
        carried = {"Fitted on the other country": uptake(areas, **fits[other].fitted["uptake"])}
        own = {"Fitted in the country, on regions left out": fits[name].misplaced["uptake, fitted"]}
        columns[name] = fixed_proxies(areas) | score(areas, carried).misplaced | own
    table = pd.DataFrame(columns).sort_index(key=lambda n: n == "Counting noise", kind="stable")
    lines = [f"| Misplaced, % | {' | '.join(countries)} |", "|---|" + "---:|" * len(countries)]
    for name, row in table.iterrows():
        lines.append(f"| {name} | {' | '.join(f'{100 * share:.1f}' for share in row)} |")
    lines += ["", *(f"{name}: {one.fitted['uptake']}" for name, one in fits.items())]
    lines.append(f"Both, for the defaults: {defaults(list(countries.values()))}")
    sys.stdout.write("\n".join([*lines, ""]))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
