"""All that a plugin needs. The built-in plugins use nothing else."""

from woodsmoke._core.arrays import Floats, Integers, Mask
from woodsmoke._core.clock import Clock, LocalShares, local_days
from woodsmoke._core.codes import match_codes
from woodsmoke._core.context import Context
from woodsmoke._core.errors import InputError, choices, listing
from woodsmoke._core.field import Field
from woodsmoke._core.heating import degree_days
from woodsmoke._core.hookspecs import hookimpl
from woodsmoke._core.job import Job, OutputFile
from woodsmoke._core.options import Input, Options, RegionsInput
from woodsmoke._core.progress import track
from woodsmoke._core.records import (
    ActivityMethod,
    ActivityRequest,
    CellCorners,
    Dialect,
    DomainRequest,
    FactorSet,
    FactorsRequest,
    GridIds,
    NamedDomain,
    Proxy,
    ProxyRequest,
    Regridder,
    RegridRequest,
    Scenario,
    ScenarioRequest,
    Speciation,
    SpeciationRequest,
    TemporalProfile,
    TemporalRequest,
    VerticalRequest,
    VerticalSplit,
    Writer,
)
from woodsmoke._core.species import ModelSpecies
from woodsmoke._core.units import parse_factor_unit, parse_unit
from woodsmoke._core.values import Activity, Factors, Inventory, Placed, Release, Timing, Weights
from woodsmoke._core.weather_zones import WeatherOptions, WeatherZones, weather_zones
from woodsmoke._grids.cells import Cells
from woodsmoke._grids.cf import cf_grid
from woodsmoke._grids.geodesy import from_lonlat, nearest, to_lonlat
from woodsmoke._grids.grid import CurvilinearGrid, Domain, Grid
from woodsmoke._grids.overlap import overlap_shares
from woodsmoke._grids.regions import Regions
from woodsmoke._io.cells import CellsInput
from woodsmoke._io.csv_out import write_csv
from woodsmoke._io.inventories import GriddedInventory, InventoryInput
from woodsmoke._io.rasters import Raster
from woodsmoke._io.table import Table
from woodsmoke._io.weather import Weather, WeatherInput

__all__ = [
    "Activity",
    "ActivityMethod",
    "ActivityRequest",
    "CellCorners",
    "Cells",
    "CellsInput",
    "Clock",
    "Context",
    "CurvilinearGrid",
    "Dialect",
    "Domain",
    "DomainRequest",
    "FactorSet",
    "Factors",
    "FactorsRequest",
    "Field",
    "Floats",
    "Grid",
    "GridIds",
    "GriddedInventory",
    "Input",
    "InputError",
    "Integers",
    "Inventory",
    "InventoryInput",
    "Job",
    "LocalShares",
    "Mask",
    "ModelSpecies",
    "NamedDomain",
    "Options",
    "OutputFile",
    "Placed",
    "Proxy",
    "ProxyRequest",
    "Raster",
    "Regions",
    "RegionsInput",
    "RegridRequest",
    "Regridder",
    "Release",
    "Scenario",
    "ScenarioRequest",
    "Speciation",
    "SpeciationRequest",
    "Table",
    "TemporalProfile",
    "TemporalRequest",
    "Timing",
    "VerticalRequest",
    "VerticalSplit",
    "Weather",
    "WeatherInput",
    "WeatherOptions",
    "WeatherZones",
    "Weights",
    "Writer",
    "cf_grid",
    "choices",
    "degree_days",
    "from_lonlat",
    "hookimpl",
    "listing",
    "local_days",
    "match_codes",
    "nearest",
    "overlap_shares",
    "parse_factor_unit",
    "parse_unit",
    "to_lonlat",
    "track",
    "weather_zones",
    "write_csv",
]
