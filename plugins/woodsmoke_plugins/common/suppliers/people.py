"""Where a country's people live."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from pydantic import PositiveFloat

from woodsmoke.plugin import (
    Cells,
    CellsInput,
    Context,
    InputError,
    Integers,
    Options,
    Regions,
    Supply,
    SupplyRequest,
    listing,
    nearest,
)
from woodsmoke_plugins.common.proxies import DWELLING_TYPES
from woodsmoke_plugins.common.suppliers.countries import facts, nearest_year
from woodsmoke_plugins.common.suppliers.merging import merged_keys, with_far_cells_merged
from woodsmoke_plugins.common.suppliers.own import as_table, own_keys
from woodsmoke_plugins.common.suppliers.placement import (
    CITY_ERROR_BY_HEAD,
    default_proxy,
    with_proxy,
)

Keys = dict[str, Any]

WHOLE = 0.9  # of a country's people: censuses and estimates differ by less
_TOO_MANY = 1.5
_ITS_OWN = 0.95  # of a file's people: coarse borders leave some out
_SPOTS_A_SIDE, _NEARLY_ALL_SPOTS = 20, 0.95  # at which a file is held against a country's outline
_MOST_OF_THE_AREA = 0.75  # of a country's, as GeoNames has it with its lakes
_KM_IN_A_DEGREE = 111.2
_NEWER_SERIES, _YEARS = 2015, range(2000, 2031)
_PEOPLE = re.compile(r"(?:pop|people|persons|inhabitants|residents|tot_p)\D*(\d{4})?", re.I)
_AXES = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"), ("easting", "northing"))


class Own(Options):
    """How to read the files of `--population`."""

    column: str | None = None
    """The column or band with the people. Default: the only one, or one with a usual name."""
    crs: str | None = None
    """The coordinate reference system, where the file does not give it."""
    size: PositiveFloat | None = None
    """The cells' side, in the units of `crs`. Default: the file's, or the spacing of its rows."""
    points: bool = False
    """Whether a table's rows are points, to be summed into cells of `size`."""
    whole: bool | None = None
    """Whether the file has each of its countries whole. Default: told by its people and extent."""


class WorldPop(Options):
    """WorldPop's address."""

    url: str = "https://data.worldpop.org/GIS/Population"
    """The folder that holds `Global_2015_2030` and `Global_2000_2020_1km_UNadj`."""
    release: str = "R2025A"
    """The release of the series from 2015."""


@dataclass(frozen=True)
class _Grid:
    """A file's cells, the keys that read it, and each cell's position among the countries."""

    keys: Keys
    cells: Cells
    country: Integers


# One file serves several countries. It is read once for each set of borders, that is each `init`.
_read_already: WeakKeyDictionary[Regions, dict[Path, _Grid]] = WeakKeyDictionary()


def own(request: SupplyRequest, options: Own) -> Supply | None:
    """The country's people in your raster, table or polygons."""
    borders, country = request.borders, request.country
    if not request.own or borders is None or country not in borders.codes:
        return None
    grids = _read_already.setdefault(borders, {})
    for path in request.own:
        given = own_keys(request, path)
        if path not in grids:
            grids[path] = _grid_of(request, borders, given, options)
    shares = [
        (grid, _cells_of(grid, country, borders)) for grid in map(grids.get, request.own) if grid
    ]
    grid, cells = max(shares, key=lambda pair: pair[1].numbers("population").sum())
    if not (people := float(cells.numbers("population").sum())):
        return None
    path, keys = grid.keys["path"], grid.keys
    if len(cells) < len(grid.cells) or path.suffix.lower() == ".shp":
        counts = cells.table[[n for n in ("population", *DWELLING_TYPES) if n in cells.table]]
        frame = pd.concat([pd.DataFrame({"x": cells.x, "y": cells.y}), counts], axis=1)
        dx, dy = float(cells.dx[0]), float(cells.dy[0])
        keys = {"data": frame, "crs": cells.crs, "size": dx if dx == dy else [dx, dy]}
    credit = f"{people:,.0f} people in {path.name}, your own file."
    proxy = default_proxy(request)
    is_whole = options.whole
    if is_whole is None:
        is_whole = people >= WHOLE * facts()[country]["population"] or spans_country(request, cells)
    if partial := share_covered(request, people, path.name, is_whole=is_whole):
        proxy["city_error"] = CITY_ERROR_BY_HEAD
    return with_proxy(Supply({"cells": keys, **partial}, credit), country, proxy)


def _grid_of(request: SupplyRequest, borders: Regions, given: Keys, options: Own) -> _Grid:
    """A file's cells. They stay merged only if they need not be cut into countries."""
    keys, strips = _read(request.context, given, options)
    is_raster = request.context.sniff(keys["path"]) in ("geotiff", "netcdf")
    cells, is_merged = with_far_cells_merged(strips, request.window if is_raster else None)
    grid = _Grid(keys, cells, borders.locate(cells))
    if not is_merged:
        return grid
    if _whole_country(grid, borders):
        return replace(grid, keys=keys | merged_keys(cells, request.window))
    cells = request.context.cells(CellsInput(**keys))
    return _Grid(keys, cells, borders.locate(cells))


def _whole_country(grid: _Grid, borders: Regions) -> str | None:
    """The one country that a file has whole, if it has little else."""
    people = grid.cells.numbers("population")
    by_country = np.bincount(grid.country + 1, people, len(borders.codes) + 1)[1:]
    most = borders.codes[by_country.argmax()]
    is_whole = people.sum() >= WHOLE * facts()[most]["population"]
    return most if is_whole and by_country.max() >= _ITS_OWN * people.sum() else None


def _cells_of(grid: _Grid, country: str, borders: Regions) -> Cells:
    """A country's cells. A file of one whole country is all its own, whatever the borders say."""
    people = grid.cells.numbers("population")
    if whole := _whole_country(grid, borders):
        return grid.cells.select(np.full(len(people), whole == country))
    return grid.cells.select((grid.country == borders.codes.index(country)) & (people > 0))


def spans_country(request: SupplyRequest, cells: Cells) -> bool:
    """Whether there are cells all over the country, however few people an earlier year had."""
    import shapely

    borders, km2 = request.borders, facts()[request.country]["areakm2"]
    if borders is None or request.country not in borders.codes or not km2:
        return False
    outline = borders.polygons[[borders.codes.index(request.country)]]
    parts = shapely.get_parts(Regions(borders.crs, ("",), outline).to_crs("EPSG:4326").polygons)
    lon, lat = cells.lonlat
    # Parts far beyond the file do not count against it.
    parts = parts[
        shapely.intersects(parts, shapely.box(lon.min(), lat.min(), lon.max(), lat.max()))
    ]
    if not len(parts):
        return False
    km = np.sqrt(km2) / _SPOTS_A_SIDE
    step = km / _KM_IN_A_DEGREE
    west, south, east, north = shapely.total_bounds(parts)
    x, y = np.meshgrid(
        *(np.arange(a + step / 2, b, step) for a, b in ((west, east), (south, north)))
    )
    inside = shapely.contains_xy(shapely.union_all(parts), x, y)
    x, y = x[inside], y[inside]
    areas = km**2 * np.cos(np.radians(y))
    if areas.sum() < _MOST_OF_THE_AREA * km2:  # the borders themselves are of a part
        return False
    is_reached = nearest((x, y), (lon, lat))[1] < 1000 * km
    return bool(areas[is_reached].sum() >= _NEARLY_ALL_SPOTS * areas.sum())


def share_covered(
    request: SupplyRequest, people: float, label: str, *, is_whole: bool = False
) -> Keys:
    """The keys that keep a nation's fuel off the cells of only some of its ``people``."""
    nation = facts()[request.country]["population"]
    text = f"{label} has about {people:,.0f} people in {request.country}, which has {nation:,}"
    if people > _TOO_MANY * nation:
        request.context.warn(
            f"{text}. Check that it counts people, and each once.", code="population-too-large"
        )
    if people >= WHOLE * nation:
        return {}
    if is_whole:
        say = request.context.assume if people >= nation / 2 else request.context.warn
        say(
            f"{text}. It is taken to be of the whole country, perhaps in another year, and gets "
            "all the fuel. If it is of a part, give --setting own-population.whole=false.",
            code="population-taken-as-whole",
        )
        return {}
    share = float(f"{people / nation:.3g}")
    request.context.warn(
        f"{text}. Its cells get {100 * share:.3g} % of the nation's fuel, by head, which is too "
        "much for a city; the ledger's line 'scenario' takes off the rest. Better give a grid of "
        "the whole country. If this is one, give --setting own-population.whole=true.",
        code="population-partial",
    )
    return {"scenarios": [{"use": "scale", "factor": share}]}


def _read(context: Context, given: Keys, options: Own) -> tuple[Keys, Iterator[Cells]]:
    """The keys that read a file with a column `population`, and its cells in strips."""
    path = given["path"]
    keys = given | options.model_dump(exclude={"column", "whole", *given}, exclude_defaults=True)
    if options.column:
        keys["columns"] = {"population": options.column} | keys.get("columns", {})
    try:
        cells = next(rest := context.cell_strips(CellsInput(**keys)))
    except InputError as error:
        if not (learnt := _from_its_columns(context, path, keys)):
            raise error from None
        cells = next(rest := context.cell_strips(CellsInput(**(keys := keys | learnt))))
    if "population" not in cells.table:
        numbers = [str(name) for name in cells.table.select_dtypes("number")]
        if (column := _people_column(context, numbers)) is None:
            raise InputError(
                f"{path}: which of {listing(numbers)} counts the people? Name it with "
                'columns = { population = "NAME" }.'
            )
        keys["columns"] = keys.get("columns", {}) | {"population": column}
        return keys, context.cell_strips(CellsInput(**keys))
    return keys, chain([cells], rest)


def _people_column(context: Context, names: list[str]) -> str | None:
    found = {name: match[1] for name in names if (match := _PEOPLE.fullmatch(name))}
    if len(found) > 1 and all(found.values()):
        by_year = {int(year): name for name, year in found.items()}
        return by_year[nearest_year(context, by_year, "The population grid")]
    return next(iter(found or names)) if len(found or names) == 1 else None


def _from_its_columns(context: Context, path: Path, keys: Keys) -> Keys:
    """What a table leaves to be worked out: the size of its cells, and which year's people."""
    try:
        table = context.table(as_table(keys))
    except InputError:
        return {}
    learnt: Keys = {}
    headers = [str(name) for name in table.frame.columns]
    columns = keys.get("columns", {})
    if "population" not in columns and (column := _people_column(context, headers)):
        learnt["columns"] = columns | {"population": column}
    axes = next((pair for pair in _AXES if all(axis in table for axis in pair)), ())
    steps = [np.diff(np.unique(table.numbers(axis, minimum=-np.inf))) for axis in axes]
    if "size" not in keys and "points" not in keys and steps and all(map(len, steps)):
        # Rounded coordinates make each step a little off, and their mean right.
        learnt["size"] = [float(f"{s[s < 1.5 * s.min()].mean():.9g}") for s in steps]
        context.assume(
            f"The cells of {path.name} have the size of its spacing, {learnt['size']}.",
            code="cell-size-from-spacing",
        )
    return learnt


def _worldpop_address(options: WorldPop, country: str, year: int) -> str:
    code, release = facts()[country]["iso3"], options.release
    if year >= _NEWER_SERIES:
        name = f"{code.lower()}_pop_{year}_CN_1km_{release}_UA_v1.tif"
        folder = f"Global_2015_2030/{release}/{year}/{code}/v1/1km_ua/constrained"
    else:
        code = code.replace("XKX", "KOS")  # Kosovo has no ISO code, and the two series differ
        name = f"{code.lower()}_ppp_{year}_1km_Aggregated_UNadj.tif"
        folder = f"Global_2000_2020_1km_UNadj/{year}/{code}"
    return f"{options.url}/{folder}/{name}"


def probes(options: WorldPop) -> dict[str, bytes]:
    """The start of a small country's GeoTIFF in each series."""
    return {_worldpop_address(options, "SI", year): rb"^(II|MM)" for year in (2019, 2012)}


def worldpop(request: SupplyRequest, options: WorldPop) -> Supply | None:
    """WorldPop's people in cells of about 1 km."""
    if request.own:
        return None
    year = nearest_year(request.context, _YEARS, "WorldPop")
    url = _worldpop_address(options, request.country, year)
    columns, found = {"population": "band_1"}, []

    def read(path: Path) -> None:
        strips = request.context.cell_strips(CellsInput(path=path, columns=columns))
        found.append(with_far_cells_merged(strips, request.window))

    path = request.downloads.file(url.rpartition("/")[2], url, check=read)
    cells, is_merged = found[-1]
    keys: Keys = {"path": path, "columns": columns}
    if is_merged:
        keys |= merged_keys(cells, request.window)
    credit = f"{cells.numbers('population').sum():,.0f} people in {year}. WorldPop, CC BY 4.0."
    return with_proxy(Supply({"cells": keys}, credit), request.country, default_proxy(request))
