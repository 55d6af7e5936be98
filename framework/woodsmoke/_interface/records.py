"""The named records that hooks yield, and the requests that their functions receive."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from woodsmoke._base.arrays import Floats, Integers
from woodsmoke._base.clock import Clock
from woodsmoke._base.options import Input
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.grid import AnyGrid, Domain
from woodsmoke._geometry.regions import Regions
from woodsmoke._geometry.window import Window
from woodsmoke._interface.context import Context
from woodsmoke._interface.job import Job, OutputFile
from woodsmoke._model.species import ModelSpecies
from woodsmoke._model.values import Activity, Factors, Placed, Release, Timing, Weights
from woodsmoke._registry.record import Record

if TYPE_CHECKING:
    from woodsmoke._readers.weather.read import WeatherInput


@dataclass(frozen=True)
class ActivityRequest:
    """Asks for the activity of ``context.year``.

    Attributes:
        context: Reads the inputs.
        window: West, south, east and north [degrees] of a box that holds all domains, if nothing
            beyond them is written. Only an activity whose options are an ``InventoryInput`` gets
            one, to pass to ``context.inventory``.
    """

    context: Context
    window: Window | None = None


class ActivityMethod(Record[ActivityRequest, Activity]):
    """Finds the activity data of each region: ``build(ActivityRequest, options) -> Activity``."""

    kind = "activity"
    _hook = "woodsmoke_activities"
    _returns = Activity


@dataclass(frozen=True)
class ProxyRequest:
    """Asks for a weight for each cell.

    Attributes:
        context: Reads inputs, and takes notes for the ledger.
        cells: The source's cells, each with its ``region``.
        wanted: The regions that have activity to place.
        regions: The source's polygons, if it has any.
        activity: What is to be placed: ``region, technology, fuel, amount, unit``.
    """

    context: Context
    cells: Cells
    wanted: tuple[str, ...]
    regions: Regions | None = None
    activity: pd.DataFrame | None = None


_BARE = np.ndarray, pd.Series, list


@dataclass(frozen=True, kw_only=True)
class Proxy(Record[ProxyRequest, Weights | Floats | pd.Series]):
    """A spatial surrogate, which weighs the cells of each region for spatial allocation.

    ``build(ProxyRequest, options)`` returns ``Weights``, or an array.

    Attributes:
        takes_merged_cells: ``takes_merged_cells(options)`` says that a cell's weight is its
            ``population`` times a function of its ``density``, wherever it lies. Far cells of a
            large country may then come merged, which saves time.
    """

    kind = "proxy"
    _hook = "woodsmoke_proxies"
    _returns = (Weights, *_BARE)

    takes_merged_cells: Callable[[Any], bool] | None = None


def as_weights(result: Any) -> Any:
    """Weights, where a proxy gave bare values."""
    bare: Any = result
    return Weights(bare) if isinstance(result, _BARE) else result


@dataclass(frozen=True)
class ScenarioRequest:
    """Asks for a change to the activity on cells.

    Attributes:
        context: Reads inputs, and takes notes for the ledger.
        placed: The activity, as the statistics and any earlier scenario left it.
        kg: What each cell then emits in the year, by species.
        activity_year: The year of the statistics, where they are dated.
    """

    context: Context
    placed: Placed
    kg: pd.DataFrame
    activity_year: int | None = None


class Scenario(Record[ScenarioRequest, Placed]):
    """Changes the activity on purpose: ``build(ScenarioRequest, options) -> Placed``.

    The change in emissions is its own ledger line.
    """

    kind = "scenario"
    _hook = "woodsmoke_scenarios"
    _returns = Placed


@dataclass(frozen=True)
class FactorsRequest:
    """Asks for emission factors.

    Attributes:
        context: Reads inputs, and takes notes for the ledger.
        earlier: The sets listed before this one, which it extends or overrides.
        activity: The source's activity data by region, before any scenario: ``region, technology,
            fuel, amount, unit, country``. The country is missing where the case gives none.
        activity_year: The year of those statistics, where they are dated.
        heating_value: The source's MJ per kg of dry fuel, by fuel, with ``*`` for any.
        emitted: Gives each row of ``activity`` its kg of each species under some factors, which
            are ``earlier`` or a table like it.
    """

    context: Context
    earlier: Factors | None = None
    activity: pd.DataFrame | None = None
    activity_year: int | None = None
    heating_value: Mapping[str, float] = field(default_factory=dict)
    emitted: Callable[[Factors], pd.DataFrame] | None = None


class FactorSet(Record[FactorsRequest, Factors]):
    """Gives emission factors: ``build(FactorsRequest, options) -> Factors``."""

    kind = "factors"
    _hook = "woodsmoke_factors"
    _returns = Factors


@dataclass(frozen=True)
class VerticalRequest:
    """Asks for the heights at which cells emit.

    Attributes:
        context: Reads inputs, and takes notes for the ledger.
        cells: The source's cells.
        apartment_share: The share of each cell's activity that is in apartments.
    """

    context: Context
    cells: Cells
    apartment_share: Floats


class VerticalSplit(Record[VerticalRequest, Release]):
    """Gives a vertical profile: ``build(VerticalRequest, options) -> Release``."""

    kind = "vertical"
    _hook = "woodsmoke_vertical_splits"
    _returns = Release


@dataclass(frozen=True)
class Period:
    """The days that a run is for, where they are not simply those of the case's year.

    Attributes:
        start: The first UTC date, in any year.
        end: The last, included.
        temperature: Other temperatures for those days, such as a forecast. With none, the time
            profile's own serve.
        stations: The positions of their stations, where the readings lack them.
    """

    start: date
    end: date
    temperature: tuple[WeatherInput, ...] = ()
    stations: Input | None = None


@dataclass(frozen=True)
class TemporalRequest:
    """Asks when cells emit.

    Attributes:
        context: Reads inputs, and takes notes for the ledger.
        cells: The source's cells.
        clocks: The distinct time zones, with their holidays.
        clock: Each cell's position in ``clocks``.
        period: Days to give shares for, as shares of the mass in ``context.year``. A profile that
            does so names them in its ``Timing``'s ``period``.
    """

    context: Context
    cells: Cells
    clocks: tuple[Clock, ...]
    clock: Integers
    period: Period | None = None


class TemporalProfile(Record[TemporalRequest, Timing]):
    """Temporal allocation, seasonal to diurnal: ``build(TemporalRequest, options) -> Timing``."""

    kind = "temporal"
    _hook = "woodsmoke_temporal_profiles"
    _returns = Timing


@dataclass(frozen=True)
class RegridRequest:
    """Asks for the shares of the source ``cells`` in the cells of ``grid``."""

    context: Context
    cells: Cells
    grid: AnyGrid


class Regridder(Record[RegridRequest, csr_array]):
    """Maps source cells onto a grid: ``build(RegridRequest, options) -> csr_array``.

    The array holds the share of each source cell in each target cell, as (flat target, source).
    """

    kind = "regridder"
    _hook = "woodsmoke_regridders"


@dataclass(frozen=True)
class DomainRequest:
    """``sources`` are the cells that will go on the domain, for one that is cropped to them."""

    context: Context
    sources: tuple[Cells, ...] = ()


class NamedDomain(Record[DomainRequest, Domain]):
    """Defines a domain: ``build(DomainRequest, options) -> Domain``."""

    kind = "domain"
    _hook = "woodsmoke_domains"
    _returns = Domain


@dataclass(frozen=True)
class SpeciationRequest:
    """Asks for one source's split into a model's species.

    Attributes:
        context: Reads inputs, and takes notes for the ledger.
        totals: The source's annual kg of each inventory species.
        facts: What its plugins recorded, such as whether condensables are included.
    """

    context: Context
    totals: Mapping[str, float]
    facts: Mapping[str, str] = field(default_factory=dict)


class Speciation(Record[SpeciationRequest, Sequence[ModelSpecies]]):
    """Turns inventory species into a model's: ``build(SpeciationRequest, options)``.

    It returns a list of ``ModelSpecies``, and may leave some species to other speciations.
    """

    kind = "speciation"
    _hook = "woodsmoke_speciations"
    _returns = Iterable


def all_species(
    request: SpeciationRequest, chosen: Sequence[ModelSpecies], _options: Any
) -> Sequence[ModelSpecies]:
    """What was speciated, and every other inventory species as it is."""
    taken = {part.part_of for part in chosen}
    return [*chosen, *(ModelSpecies.whole(name) for name in request.totals if name not in taken)]


@dataclass(frozen=True, kw_only=True)
class Writer(Record[Job, Iterable[OutputFile]]):
    """Lists an output's files, having refused all that the format cannot hold. It writes nothing.

    ``read(path)`` gives the kg of each species in a finished file, from that file alone.
    ``speciation`` names the defaults for what the user's choice leaves unspeciated; a writer that
    has some also follows the sources' own ``speciation``. ``species(request, chosen, options)``
    has the last word on a source's species. ``gridded`` is false for a writer of source cells.
    ``polygons`` is true for one that can write a mesh or districts; others are not asked to.
    """

    kind = "writer"
    _hook = "woodsmoke_writers"
    _returns = Iterable

    read: Callable[[Path], Mapping[str, float]]
    speciation: tuple[str, ...] = ()
    species: Callable[[SpeciationRequest, Sequence[ModelSpecies], Any], Sequence[ModelSpecies]] = (
        all_species
    )
    gridded: bool = True
    polygons: bool = False
