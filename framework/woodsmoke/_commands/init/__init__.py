"""From a place's name to a case that runs, with the open data that it needs.

**The place.** A town of over 500 people is looked up offline in GeoNames, also as
`"Springfield, IL, US"`; of several, one with 20 times the people of the next is taken. A country is
all of it but far-off islands, in up to about 100 cells a side and without its neighbours. A domain
is at most 10,000 km wide. In a file of several grids, pick one with `--set domains.main.name=`,
`.nest=` or, for districts, `.code=`. Each country on the domain is a source, and a neighbour
without data is left out with a warning.

**The grid** is the first that the writer takes of UTM, a Lambert cone, longitude and latitude, and
0.1°, with one layer or four. The output is the year, or January (July in the south) if that is over
1 GB before compression.

**Years.** One that a source lacks, or has 0 wood for, takes the nearest, with a warning; other
temperatures give the season but not the days. With `--end`, a year that is not over gets its own,
up to ten days ago. Coal whose figures end over two years earlier is left out. Such warnings stand
in the case's `caveats`, and every run repeats them until you delete them.

**The stages** are chosen by [the suppliers](methods.md#what-init-chooses).

**Your own files** replace downloads, for the countries that they have.
`--setting own-ROLE.KEY=VALUE` gives an option to all files of `--ROLE`. Files of over 500 MB are
named and not copied.

- `--population`: a raster, table or polygons. One of several countries is cut by the cells'
  centres. With under 90 % of a country's people, and cells that do not span it, it gets their share
  of the fuel by head, with a warning, which is too much for a city.
- `--fuel`: Eurostat's `nrg_bal_c` or `nrg_d_hhq`, the UN's balance, or `country` or `region`,
  `fuel`, `amount`, `unit` and perhaps `year`, as energy. Regions that hold 97 % of the people share
  the reported totals; fewer get the nation's g/GJ, and the other cells nothing.
- `--homes`: the proxy becomes `counted-homes`, and the former the variant `uncounted`. An area with
  no inhabited cell's centre goes to the nearest.
- `--appliances`: shares that add up to 1 or 100, perhaps by `fuel` and `country`.
- `--temperature`: a whole year; or some months, with `--start`, `--end` and
  `--set temporal.annual_degree_days=N`.
- `--borders`: one file of polygons with ISO codes or English names.

**Downloads** are tried again after a time-out or a busy service, and kept only if they hold the
data. `--setting downloads.KEY=` or `WOODSMOKE_DOWNLOADS_KEY` sets `cache`, `mirror`, `timeout` (60
s), `retries` (3), `pause` (1 s, doubled each time; a minute after status 429) and `per_minute` (30
a host). A supplier's settings go likewise, as in `WOODSMOKE_NATURAL_EARTH_URL`. `HTTPS_PROXY` and
`REQUESTS_CA_BUNDLE` are heeded. Delete a file in the cache to fetch it anew. `woodsmoke services`
reads at most 8 kB of each address, orders no export, and exits with 1 if any fails.
"""

import os
import platform
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from woodsmoke._base.errors import InputError
from woodsmoke._base.log import Note, stop_if_strict
from woodsmoke._base.options import Input, Options, as_list, validate
from woodsmoke._case.schema import YEARS, PeriodSpec
from woodsmoke._commands.init.case_file import (
    CASE_NAME,
    refuse_to_replace,
    save_case,
    with_paths,
)
from woodsmoke._commands.init.choosing import best_draft, winter_month
from woodsmoke._commands.init.contents import (
    all_notes,
    case_keys,
    caveats_and_remarks,
    comments_for,
)
from woodsmoke._commands.init.country_names import folded_name
from woodsmoke._commands.init.domains import Keys, candidates, refuse_too_wide
from woodsmoke._commands.init.draft import DOMAIN, Draft, Drafter, lacking
from woodsmoke._commands.init.own_files import with_form_of_options
from woodsmoke._commands.init.place import Place, find_place
from woodsmoke._commands.init.suppliers import Country, Suppliers, Unavailable
from woodsmoke._geometry.geodesy import LONLAT
from woodsmoke._geometry.grid import Domain, Grid
from woodsmoke._interface.records import Writer
from woodsmoke._registry.registry import registry_with

_File = str | os.PathLike[str] | Mapping[str, Any] | Input
Paths = _File | Sequence[_File] | None

_EARTH = Domain(Grid(LONLAT, (-180, -90), (360, 180), (1, 1)))
_DEVICES_ON_WINDOWS = re.compile(r"con|prn|aux|nul|(?:com|lpt)\d|")
_LARGEST_OUTPUT = 1e9  # bytes; a year that would take more is cut to a month


@dataclass(frozen=True)
class NewCase:
    """What :func:`woodsmoke.init` wrote.

    Attributes:
        path: The case file.
        credits: By country's code and then by role, where the data is from. The role ``reported``
            compares the nation's PM2.5 with what it reports.
        notes: The warnings, fallbacks and assumptions, each with ``kind``, ``where`` and ``text``.

    Example:
        >>> new = woodsmoke.init("Ljubljana", year=2019)  # doctest: +SKIP
        >>> print(new.credits["SI"]["reported"])  # doctest: +SKIP
    """

    path: Path
    credits: dict[str, dict[str, str]]
    notes: list[Note]


class _Numbers(Options):
    year: Annotated[int, Field(ge=YEARS[0], le=YEARS[-1])]
    size: Annotated[float, Field(ge=50, le=200_000)] | None
    cells: Annotated[int, Field(ge=2, le=2000)] | None
    start: date | None
    end: date | None


def init(
    place: str | os.PathLike[str] | tuple[float, float],
    out: str | os.PathLike[str] | None = None,
    *,
    year: int | None = None,
    model: str = "netcdf",
    start: date | str | None = None,
    end: date | str | None = None,
    size: float | None = None,
    cells: int | None = None,
    population: Paths = None,
    fuel: Paths = None,
    temperature: Paths = None,
    borders: Paths = None,
    regions: Paths = None,
    homes: Paths = None,
    appliances: Paths = None,
    offline: bool = False,
    suppliers: Sequence[str] = (),
    settings: Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: Sequence[Any] = (),
    overwrite: bool = False,
    strict: bool = False,
) -> NewCase:
    """Get the open data for a place, and write a case that runs. Nothing else uses the network.

    Args:
        place: A town (``"Bergen, NO"``), a country, longitude and latitude, or a domain file.
        out: The folder for ``case.toml`` and ``data/``. Default: one named after the place.
        year: The year of the fuel. Default: that of ``start`` or ``end``, or else last year.
        model: The writer of the case's output.
        start: The output's first date, in any year. Default: 1 January.
        end: Its last date. Without either, it is the year; or a winter month if that is over 1 GB.
        size: A cell's side [m]. Default: 1,000; for a country, what gives up to 100 cells a side.
        cells: The number of cells a side. Default: 40.
        population: Your own population grid, in place of a download. This and each of the next six
            is a path, a dict of ``path`` and any input's options, or a list of them.
        fuel: Your own table of households' wood and coal, by country or by region.
        temperature: Your own temperatures: one file or several.
        borders: Your own polygons of countries.
        regions: The polygons of the regions in ``fuel``.
        homes: Polygons with the number of homes that burn wood; or polygons, then a table of them.
        appliances: A table of each appliance's share of the fuel.
        offline: Use only the cache and your own files.
        suppliers: The names of suppliers to ask first.
        settings: Options of suppliers and of ``downloads``, as in ``{"downloads.cache": "dir"}``.
        overrides: Dotted keys to change in the new case, as by :meth:`Case.set`. An empty text
            removes a key.
        plugins: Files or modules with more suppliers or stages. Files are copied into the case.
        overwrite: Replace an earlier case in ``out``.
        strict: Stop at any warning, and write nothing.

    Returns:
        The case file's path, where its data is from, and the notes.

    Raises:
        InputError: The place is unknown or ambiguous, or data is missing. The message lists the
            choices, or the addresses.

    Example:
        >>> new = woodsmoke.init("Ljubljana", year=2019, model="camx")  # doctest: +SKIP
        >>> woodsmoke.run(new.path, "ljubljana/out")  # doctest: +SKIP
    """
    dates = validate(PeriodSpec, {"start": start, "end": end}, "")
    start, end = dates.start, dates.end
    if year is None:
        year = day.year if (day := start or end) else date.today().year - 1
    given = {"year": year, "size": size, "cells": cells, "start": start, "end": end}
    asked = validate(_Numbers, given, "")
    extra = tuple(Path(p).absolute() if isinstance(p, str | Path) else p for p in plugins)
    writer = registry_with(extra).get(Writer, model)
    files = {"population": population, "fuel": fuel, "temperature": temperature, "borders": borders}
    files |= {"regions": regions, "homes": homes, "appliances": appliances}
    preferred = as_list(suppliers)
    sources = Suppliers(asked.year, files, preferred, settings or {}, extra, offline=offline)
    found = _place(place, asked)
    folder = _folder_for(found) if out is None else Path(out)
    if not overwrite:
        refuse_to_replace(folder / CASE_NAME)

    world, drafter = Country(found.country), Drafter(found, sources, None, _changes(overrides))
    try:
        _ask_for_borders(drafter, world, asked)
        draft, notes = _drafted(drafter, asked, model, is_gridded=writer.gridded)
    except InputError as error:
        raise InputError(with_form_of_options(str(error), sources.own)) from None
    sources.refuse_unused_files()
    _ask_for_reported_totals(drafter, draft)

    notes = all_notes(notes, world, draft)
    caveats, remarks = caveats_and_remarks(notes)
    comments = comments_for(found, world, draft, remarks)
    notes += [note for note in draft.planned.ledger.notes if note.kind == "warning"]
    notes = [replace(note, text=with_form_of_options(note.text, sources.own)) for note in notes]
    stop_if_strict(notes, strict=strict)
    keys = with_paths(case_keys(drafter, draft, extra, caveats), draft.planned.ledger.inputs)
    read: list[str | Path] = [*draft.planned.ledger.inputs]
    read += [path for paths in sources.own.values() for path in paths]
    read += [path for country in (world, *draft.countries) for path in country.log.inputs]
    notes += save_case(keys, comments, folder, overwrite=overwrite, inputs=read)
    credits = {
        c.code: {r: supply.credit for r, supply in c.supplies.items()} for c in draft.countries
    }
    return NewCase(folder / CASE_NAME, credits, notes)


def _place(place: str | os.PathLike[str] | tuple[float, float], asked: _Numbers) -> Place:
    found = find_place(f"{place[0]},{place[1]}" if isinstance(place, tuple) else os.fspath(place))
    if found.file is not None and (asked.size or asked.cells):
        raise InputError("A domain file has its own cells. Leave --size and --cells out.")
    if found.point is not None:
        refuse_too_wide(asked.size, asked.cells)
    return found


def _folder_for(place: Place) -> Path:
    name = re.sub(r"[^\w.]+", "_", place.name.lower()).strip("_.")
    if platform.system() == "Windows":
        # There netCDF4 cannot write below a folder whose name is not ASCII (netcdf4-python #1482).
        name = re.sub(r"[^a-z0-9.]+", "_", folded_name(name.replace(".", "_"))).strip("_")
        if _DEVICES_ON_WINDOWS.fullmatch(name):
            return Path(f"{name}_case")
    return Path(f"{name}_case" if place.file else name)


def _changes(overrides: Mapping[str, Any] | None) -> dict[str, Any]:
    """The overrides, with ``None`` for the keys that an empty text removes."""
    changes = dict(overrides or {})
    emptied = [key for key, value in changes.items() if isinstance(value, str) and not value]
    return changes | dict.fromkeys(emptied)


def _drafted(
    drafter: Drafter, asked: _Numbers, model: str, *, is_gridded: bool
) -> tuple[Draft, list[Note]]:
    """The case on the best domain, and what was fallen back on to get it."""
    place, notes = drafter.place, []
    output: Keys = {"use": model}
    if is_gridded:
        output["domain"] = DOMAIN
    dates = {key: day for key, day in (("start", asked.start), ("end", asked.end)) if day}
    if years := [day.year for day in dates.values()]:
        ends = asked.start or date(years[0], 1, 1), asked.end or date(years[0], 12, 31)
        drafter.suppliers.need_days_until(ends[1])
        if is_gridded and set(years) != {asked.year}:
            drafter.period = ends
        else:
            output |= dates
    draft = best_draft(drafter, candidates(place, drafter.borders, asked.size, asked.cells), output)
    if place.remark:
        notes.append(Note("fallback", "place", place.remark, "place-chosen"))
    is_dated = "period" in draft.keys or draft.keys["outputs"][model].keys() & {"start", "end"}
    if is_gridded and not is_dated and draft.size > _LARGEST_OUTPUT:
        draft, note = winter_month(drafter, draft, output)
        notes.append(note)
    return draft, notes


def _ask_for_reported_totals(drafter: Drafter, draft: Draft) -> None:
    for country in draft.countries:
        known = {
            "source": draft.keys["sources"][country.code],
            "emitted": _emitted(draft, country.code),
        }
        with suppress(Unavailable):
            drafter.suppliers.ask("reported", country, draft.domain, drafter.borders, **known)


def _ask_for_borders(drafter: Drafter, world: Country, asked: _Numbers) -> None:
    try:
        drafter.borders = drafter.suppliers.ask("borders", world, _EARTH, None).borders
    except Unavailable as error:
        raise lacking([str(error), *_also_missing(drafter, asked)]) from None


def _also_missing(drafter: Drafter, asked: _Numbers) -> list[str]:
    """What a town's own country lacks, which can be told without borders."""
    place = drafter.place
    if not (place.point and place.country):
        return ["  What else is needed depends on the countries, which the borders will tell."]
    domain = drafter.domain(next(candidates(place, None, asked.size, asked.cells)))
    return drafter.country(place.country, domain).missing


def _emitted(draft: Draft, source: str) -> dict[str, float]:
    lines = draft.planned.ledger.lines
    return {
        line.species: line.kg for line in lines if (line.line, line.source) == ("emitted", source)
    }
