"""A case's emissions for one year, in memory and in factors."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from datetime import date
from functools import cache, partial
from importlib.metadata import distribution, version
from pathlib import Path, PurePosixPath
from platform import python_version
from typing import TYPE_CHECKING, TypeAlias, cast

import pandas as pd

from woodsmoke._base.clock import utc_hours
from woodsmoke._base.errors import InputError, choices
from woodsmoke._case.case import Case, ResolvedCase, resolved_case
from woodsmoke._case.schema import YEARS, PeriodSpec
from woodsmoke._geometry.cells import Cells
from woodsmoke._interface.job import Job
from woodsmoke._model.aliases import SpeciesList, dataset_with, frame_with
from woodsmoke._model.field import Field, field_of
from woodsmoke._model.ledger import Ledger, Line, as_html
from woodsmoke._model.values import Inventory
from woodsmoke._pipeline.domain import OnDomain, build_on_domain
from woodsmoke._pipeline.merged_cells import with_every_cell
from woodsmoke._pipeline.period import note_what_ignores_period
from woodsmoke._pipeline.plan import Plan, job_of, period_of, plan_output, served_period
from woodsmoke._pipeline.plausibility.year import check_year
from woodsmoke._pipeline.runner import Cache, Runner
from woodsmoke._pipeline.source import build_source
from woodsmoke._registry.registry import registry_with

if TYPE_CHECKING:
    import xarray as xr

_LIBRARIES = ("woodsmoke", "numpy", "pandas", "scipy", "pyproj", "shapely", "netCDF4", "holidays")


@cache
def _version(name: str) -> str:
    """Read from its one line, since parsing all of the libraries' metadata takes 30 ms."""
    found = re.search(
        r"^Version: (\S+)", distribution(name).read_text("METADATA") or "", re.MULTILINE
    )
    return found[1] if found else version(name)


class ComputedYear:
    """One year of a case on all its domains."""

    def __init__(self, case: ResolvedCase, year: int, cache: Cache | None = None) -> None:
        self.case, self.year = case, year
        self.runner = Runner(case, year, {} if cache is None else cache)
        self.runner.log.extend(case.log)
        self.sources = {name: build_source(self.runner, name) for name in case.spec.sources}
        self.domains = {
            name: build_on_domain(self.runner, name, self.inventories) for name in case.spec.domains
        }
        check_year(self.runner, self.inventories, self.domains.values())
        note_what_ignores_period(self.runner, self.inventories)

    @property
    def species(self) -> list[str]:
        """The species of all sources."""
        return list(
            dict.fromkeys(name for source in self.inventories for name in source.kg.columns)
        )

    @property
    def spellings(self) -> dict[str, str]:
        """The species' other names, each with the one that the results have."""
        every = {k: v for source in self.inventories for k, v in source.spellings.items()}
        return {other: name for other, name in every.items() if other not in self.species}

    @property
    def ledger(self) -> Ledger:
        """The accounts from activity to domain."""
        log, spec = self.runner.log, self.case.spec
        software = {"python": python_version(), **{name: _version(name) for name in _LIBRARIES}}
        software |= registry_with(self.case.plugins).distributions
        lines: list[Line] = [
            *(line for source in self.sources.values() for line in source.lines),
            *(line for domain in self.domains.values() for line in domain.lines),
        ]
        return Ledger(
            software=software,
            case=self.case.resolved(),
            case_file=self.case.file,
            inputs=log.inputs,
            facts={name: dict(self.sources[name].inventory.facts) for name in spec.sources},
            notes=list(dict.fromkeys(log.notes)),
            references=list(dict.fromkeys(log.references)),
            lines=lines,
        )

    @property
    def inventories(self) -> list[Inventory]:
        """Every source on its own cells."""
        return [source.inventory for source in self.sources.values()]

    def inventory(self, name: str | None) -> Inventory:
        """The source of this name, or the only one."""
        return self.sources[_pick("source", name, list(self.sources))].inventory

    def on(self, name: str | None) -> OnDomain:
        """The domain of this name, or the only one, with its sources."""
        return self.domains[_pick("domain", name, list(self.domains))]

    def fields(self, domain: str | None, source: str | None = None) -> dict[str, Field]:
        """Each species on a domain, of one source or all."""
        on = self.on(domain)
        only = None if source is None else self.inventory(source).name
        parts = [part for part in on.parts if only in (None, part.source)]
        return {
            name: field_of(
                on.domain, [(p, {name: 1.0}) for p in parts if name in p.kg], layered=True
            )
            for name in self.species
        }

    def forget_stages(self) -> None:
        """Drop what was read on the way."""
        self.runner = replace(self.runner, cache={})

    def plans(self, out: Path, below: PurePosixPath) -> list[Plan]:
        """The files of each output that has any in this year."""
        plans = (
            plan_output(
                self.runner,
                name,
                self.inventories,
                self.domains.get(spec.domain or ""),
                out,
                below,
                partial(_first_day, self.case, self.year + 1, name),
            )
            for name, spec in self.case.spec.outputs.items()
        )
        return [plan for plan in plans if plan is not None]


def _first_day(case: ResolvedCase, year: int, output: str) -> Job | None:
    """An output's 1 January, unless the year's time profiles begin later."""
    computed, day = ComputedYear(case, year), date(year, 1, 1)
    if period_of(year, None, None, computed.inventories)[0] != day:
        return None
    on_domain = computed.domains.get(case.spec.outputs[output].domain or "")
    return job_of(computed.runner, output, computed.inventories, on_domain, Path(), (day, day))[0]


def _pick(kind: str, name: str | None, names: list[str]) -> str:
    if name is None and len(names) == 1:
        return names[0]
    if name not in names:
        problem = f"The case has no {kind} '{name}'." if name else f"Name a {kind}."
        raise InputError(f"{problem} {choices(name or '', names)}")
    return name


def one_year(case: ResolvedCase, year: int | None) -> int:
    """The year asked for, or the case's only one."""
    if year is None and len(case.years) > 1:
        raise InputError(f"The case has the years {case.years}. Pick one.")
    if year is not None and year not in YEARS:
        raise InputError(f"A year is a whole number from {YEARS[0]} to {YEARS[-1]}, not {year!r}.")
    return case.years[0] if year is None else int(year)


class Emissions:
    """One year of a case on all its domains. Get one from :func:`woodsmoke.compute`.

    The name of a domain or source may be left out where the case has only one. A species
    answers to its spelling in the case's factors as well as to woodsmoke's.

    Attributes:
        case: The case.
        year: The year that was computed.

    Example:
        >>> emissions = woodsmoke.compute("woodsmoke-demo/case.toml")  # doctest: +SKIP
        >>> emissions.annual("town")["PM2_5"].sum("layer").plot()  # doctest: +SKIP
    """

    def __init__(self, case: Case, year: int) -> None:
        self.case, self.year = case, year
        self._year = ComputedYear(resolved_case(case), year)

    def __repr__(self) -> str:
        sources, species = ", ".join(self._year.sources), ", ".join(self.species)
        return f"<Emissions of {sources} in {self.year}: {species}>"

    def _repr_html_(self) -> str:
        return as_html(self.ledger, repr(self))

    @property
    def species(self) -> list[str]:
        """The species of all sources."""
        return SpeciesList(self._year.species, self._year.spellings)

    @property
    def ledger(self) -> Ledger:
        """The accounts from activity to domain."""
        return self._year.ledger

    def cells(self, source: str | None = None, *, geometry: bool = False) -> pd.DataFrame:
        """A source's own cells, before any regridding.

        Args:
            source: The source's name.
            geometry: Give a GeoDataFrame of the cells' rectangles. This needs geopandas.

        Returns:
            A row for each cell: its centre ``x, y`` in the system ``attrs["crs"]``, its labels and
            counts, its ``zone`` of one time series, and the annual kg of each species.
        """
        inventory = emissions_of(self, every_cell=True).inventory(source)
        cells, timing = inventory.cells, inventory.timing
        position = pd.DataFrame({"x": cells.x, "y": cells.y})
        zone = pd.Series(pd.Index(timing.names)[timing.zone], name="zone")
        table = cells.table.drop(columns=["x", "y", "zone", *inventory.kg.columns], errors="ignore")
        frame = pd.concat([position, table, zone, inventory.kg], axis=1)
        frame.attrs["crs"] = cells.crs
        return frame_with(_with_squares(frame, cells) if geometry else frame, inventory.spellings)

    def annual(self, domain: str | None = None, *, source: str | None = None) -> xr.Dataset:
        """The year's emissions on a domain.

        Args:
            domain: The domain's name.
            source: One source's name. By default all are added.

        Returns:
            kg in each cell, with a variable for each species, as (layer, y, x) and south first.
        """
        from woodsmoke._pipeline.datasets import annual_dataset

        dataset = annual_dataset(self._year.on(domain).domain, self._year.fields(domain, source))
        return dataset_with(dataset, self._year.spellings)

    def hourly(
        self,
        domain: str | None = None,
        start: date | str | None = None,
        end: date | str | None = None,
        *,
        source: str | None = None,
        chunk_hours: int | None = None,
    ) -> xr.Dataset:
        """Each hour's emissions on a domain.

        Args:
            domain: The domain's name.
            start: The first UTC date. By default the period's, or the time profiles' first.
            end: The last UTC date, included.
            source: One source's name. By default all are added.
            chunk_hours: Make the Dataset lazy and backed by Dask, in blocks of so many hours.

        Returns:
            kg in each cell and hour, as (time, layer, y, x); a time is its hour's start.
        """
        from woodsmoke._pipeline.datasets import hourly_dataset

        try:
            first, last = (
                date.fromisoformat(str(day)[:10]) if day else None for day in (start, end)
            )
        except ValueError:
            raise InputError("Give start and end as dates, such as '2019-01-31'.") from None
        sources, asked = self._year.inventories, self._year.case.spec.period or PeriodSpec()
        period = period_of(self.year, first or asked.start, last or asked.end, sources)
        if period[0] > period[1] or (first or period[0], last or period[1]) != period:
            served = served_period(sources)
            within = f"{served[0]} to {served[1]}" if served else self.year
            raise InputError(
                f"start and end must be in order and in {within}. For other days, give them to "
                "compute()."
            )
        fields = self._year.fields(domain, source)
        grid, hours = self._year.on(domain).domain, utc_hours(*period)
        return dataset_with(hourly_dataset(grid, fields, hours, chunk_hours), self._year.spellings)


def _with_squares(frame: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    import shapely

    try:
        import geopandas
    except ImportError:
        raise InputError("A GeoDataFrame needs geopandas: pip install geopandas") from None
    x, y = cells.corners()
    squares = shapely.box(x[0], y[0], x[2], y[2])
    return cast("pd.DataFrame", geopandas.GeoDataFrame(frame, geometry=squares, crs=cells.crs))


CaseLike: TypeAlias = Case | Emissions | str | os.PathLike[str]


def emissions_of(
    case: CaseLike, year: int | None = None, *, every_cell: bool = False
) -> ComputedYear:
    """A case's emissions for its year or one of several, unless they are computed already.

    With ``every_cell``, none of a source's cells are merged.
    """
    if isinstance(case, Emissions):
        if year not in (None, case.year):
            raise InputError(f"These emissions are of {case.year}, not {year}. Give the case.")
        computed = case._year  # noqa: SLF001
        whole = with_every_cell(computed.case) if every_cell else computed.case
        return computed if whole is computed.case else ComputedYear(whole, case.year)
    resolved = resolved_case(case)
    resolved = with_every_cell(resolved) if every_cell else resolved
    return ComputedYear(resolved, one_year(resolved, year))
