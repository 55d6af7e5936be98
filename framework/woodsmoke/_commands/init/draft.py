"""A new case on one candidate domain: its countries' sources, tried against the writer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from woodsmoke._base.clock import Clock, year_hours
from woodsmoke._base.errors import InputError
from woodsmoke._base.log import Log, Note
from woodsmoke._base.options import validate
from woodsmoke._case.case import ResolvedCase
from woodsmoke._case.overrides import with_overrides
from woodsmoke._case.schema import DomainSpec
from woodsmoke._commands.init.domains import Keys, countries_at, countries_on
from woodsmoke._commands.init.other_years import (
    with_fuel_of_one_year,
    with_more_temperatures,
    years_in,
)
from woodsmoke._commands.init.place import Place, country_name
from woodsmoke._commands.init.suppliers import OPTIONAL, Country, Suppliers, Unavailable
from woodsmoke._geometry.by_position import AUTO, calendar_of, country_of_zone
from woodsmoke._geometry.grid import Domain
from woodsmoke._geometry.regions import Regions
from woodsmoke._geometry.window import Window, window_of
from woodsmoke._interface.context import Context
from woodsmoke._interface.records import DomainRequest, NamedDomain
from woodsmoke._interface.suppliers import Role
from woodsmoke._output.writing import Planned, plan_year
from woodsmoke._pipeline.merged_cells import checksum_of
from woodsmoke._pipeline.runner import Cache, at
from woodsmoke._readers.cells.options import CellsInput
from woodsmoke._registry.registry import registry_with

DOMAIN = "main"
SET_HINT = "To give the new case a key, add --set KEY=VALUE; --set KEY= removes one."
ROLES: tuple[Role, ...] = (
    "population", "regions", "fuel", "appliances", "homes", "factors", "temperature",
)  # fmt: skip
_SPARE = 0.5  # of a domain's side
_BUILD_ON_EARLIER = ("appliances", "homes", "factors")


class Refused(InputError):
    """The case does not run on this domain, and might on another."""


@dataclass(frozen=True)
class Draft:
    """A case that runs. ``left_out`` are the countries on its domain that lack data."""

    keys: Keys
    domain: Domain
    countries: list[Country]
    left_out: list[Country]
    planned: Planned

    @property
    def warnings(self) -> list[Note]:
        """What the writer warns of."""
        notes = self.planned.ledger.notes
        return [
            note for note in notes if note.kind == "warning" and note.where.startswith("outputs")
        ]

    @property
    def size(self) -> int:
        """The bytes that a run would write, before any compression."""
        return sum(file.size for plan in self.planned.plans for file in plan.files)


@dataclass
class Drafter:
    """Drafts cases for a place, asking for each country's data and reading it only once."""

    place: Place
    suppliers: Suppliers
    borders: Regions | None
    overrides: Mapping[str, Any]
    countries: dict[str, Country] = field(default_factory=dict)
    cache: Cache = field(default_factory=dict)
    period: tuple[date, date] | None = None  # dates that reach beyond the case's year

    def draft(self, domain_keys: Keys, outputs: Keys) -> Draft:
        """The case on a domain."""
        domain = self.domain(domain_keys)
        home, *others = (self.country(code, domain) for code in self._codes(domain))
        left_out = [one for one in others if one.missing]
        if home.missing:
            raise lacking([text for one in (home, *left_out) for text in one.missing])
        countries = [home, *(one for one in others if not one.missing)]
        keys, planned = self._plan(countries, domain_keys, outputs)
        # A neighbour whose corner of the domain is uninhabited adds nothing.
        inside = planned.emissions.on(DOMAIN).parts
        if not (peopled := [c for c in countries if any(p.source == c.code for p in inside)]):
            raise InputError(
                f"Nobody lives on the domain around {self.place.name}, by the population data. "
                "Check that the data cover it, and that a position is LON,LAT and not LAT,LON."
            )
        if len(peopled) < len(countries):
            keys, planned = self._plan(peopled, domain_keys, outputs)
        return Draft(keys, domain, peopled, left_out, planned)

    def domain(self, keys: Keys) -> Domain:
        """The domain that some keys define, with the user's changes."""
        where = f"domains.{DOMAIN}"
        changes = {key: value for key, value in self.overrides.items() if key.startswith(where)}
        keys = with_overrides({"domains": {DOMAIN: keys}}, changes)["domains"][DOMAIN]
        spec, plugins = validate(DomainSpec, keys, where), self.suppliers.plugins
        record = registry_with(plugins).get(NamedDomain, spec.use)
        request = DomainRequest(Context(self.suppliers.year, Path.cwd(), where, Log(), plugins))
        try:
            with at(where):
                return record.build(request, validate(record.options, spec.options, where))
        except InputError as error:
            raise InputError(f"{error} To give a key: --set {where}.KEY=VALUE.") from None

    def country(self, code: str, domain: Domain) -> Country:
        """What the suppliers have for a country. Every role is asked, to list all that lacks."""
        if code not in self.countries:
            country = self.countries[code] = Country(code)
            for role in ROLES:
                needs_borders = self.borders is None and self.suppliers.own.get(role)
                if needs_borders or (role in _BUILD_ON_EARLIER and country.missing):
                    continue
                try:
                    known = {"window": _surroundings(domain)} if role == "population" else {}
                    self.suppliers.ask(role, country, domain, self.borders, None, **known)
                    self._serve_other_years(role, country, domain)
                except Unavailable as error:
                    if role not in OPTIONAL:
                        country.missing.append(str(error))
            _tie_merged_cells(country, self.suppliers.year)
        return self.countries[code]

    def _serve_other_years(self, role: Role, country: Country, domain: Domain) -> None:
        year, supply = self.suppliers.year, country.supplies[role]
        listed = years_in(self.overrides.get("year"))
        if role == "fuel":
            country.supplies[role] = with_fuel_of_one_year(supply, year, listed)
        elif role == "temperature" and not self.suppliers.own.get(role):
            ask = partial(self.suppliers.ask, role, country, domain, self.borders)
            country.supplies[role] = with_more_temperatures(supply, ask, year, listed, self.period)

    def _codes(self, domain: Domain) -> list[str]:
        """The place's own country, then the others on the domain."""
        place, borders = self.place, self.borders
        assert borders is not None
        codes = [place.country] if place.country else []
        if place.point is not None and not codes:
            codes += countries_at(np.array(place.point[:1]), np.array(place.point[1:]), borders)
        if place.point is not None or not codes:
            codes += countries_on(domain, borders)
        if not codes:
            raise InputError(
                f"The borders have no country around {place.name}. A position is LON,LAT, with "
                "west and south negative."
            )
        return list(dict.fromkeys(codes))

    def _plan(self, countries: list[Country], domain: Keys, outputs: Keys) -> tuple[Keys, Planned]:
        year = self.suppliers.year
        keys = {
            "title": f"{self.place.name}, {year}",
            "year": year,
            "sources": {
                country.code: _clock(country.code, year) | country.source for country in countries
            },
            "domains": {DOMAIN: domain},
            "outputs": outputs,
        }
        if self.period:
            keys["period"] = dict(zip(("start", "end"), self.period, strict=True))
        for supply in (supply for country in countries for supply in country.supplies.values()):
            keys = with_overrides(keys, supply.case)
        keys = with_overrides(keys, self.overrides)
        try:
            case = ResolvedCase({**keys, "plugins": list(self.suppliers.plugins)})
            for other in set(case.years) - {year}:  # so that the case is known to run
                plan_year(case, other, Path.cwd())
            return keys, plan_year(case, year, Path.cwd(), self.cache)
        except InputError as error:
            if str(error).startswith("outputs"):
                raise Refused(str(error)) from None
            raise InputError(f"{error}\n{SET_HINT}") from None


def _surroundings(domain: Domain) -> Window:
    """A window with room for the same domain in other projections, or for a somewhat wider one."""
    west, south, east, north = window_of(domain.grid)
    wide, high = _SPARE * (east - west), _SPARE * (north - south)
    edges = west - wide, max(south - high, -90), east + wide, min(north + high, 90)
    west, south, east, north = (round(edge, 2) for edge in edges)
    return west, south, east, north


def _tie_merged_cells(country: Country, year: int) -> None:
    """Let runs tell when the full list is no longer the one that was merged."""
    cells = country.source.get("cells")
    if isinstance(cells, Mapping) and isinstance(merged := cells.get("merged"), dict):
        merged["made_from"] = checksum_of(Context(year), validate(CellsInput, cells, "cells"))


def lacking(missing: list[str]) -> InputError:
    """The error that lists all that is missing."""
    return InputError("\n".join(["The case cannot be written without these.", *missing]))


def left_out_note(country: Country) -> Note:
    """The warning that a country on the domain has no source."""
    why = " ".join(" ".join(country.missing).split())
    text = f"{country_name(country.code)} is left out, so its part of the domain is empty. {why}"
    return Note("warning", country.code, text, "country-left-out")


def _clock(country: str, year: int) -> dict[str, str]:
    """A country's code, calendar and time zone; by position where its clocks differ."""
    zones = [zone for zone, code in country_of_zone().items() if code == country]
    times = [Clock(zone).local(year_hours(year)[::24]) for zone in zones]
    alike = zones and all(time.equals(times[0]) for time in times)
    calendar = {"holidays": country} if calendar_of(country) else {}
    return {"country": country, "timezone": zones[0] if alike else AUTO, **calendar}
