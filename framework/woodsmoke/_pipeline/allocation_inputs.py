"""What spatial allocation works on: a source's activity data, labelled cells and polygons."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from woodsmoke._base.arrays import Floats, Integers, read_only
from woodsmoke._base.errors import InputError, LedgerError, listing
from woodsmoke._base.units import BASE_UNITS
from woodsmoke._case.schema import SourceSpec
from woodsmoke._geometry.cells import Cells
from woodsmoke._geometry.geodesy import LONLAT
from woodsmoke._geometry.regions import Regions
from woodsmoke._geometry.window import Window, joined
from woodsmoke._interface.records import ActivityMethod, ActivityRequest
from woodsmoke._model.values import KIND, Activity
from woodsmoke._pipeline import labels
from woodsmoke._pipeline.domain import domain_window
from woodsmoke._pipeline.runner import Runner, at, checked_array, stage_label
from woodsmoke._readers.cells.from_raster import ActiveRegions
from woodsmoke._readers.cells.read import CellsInput, read_cells
from woodsmoke._readers.inventories.file import InventoryInput
from woodsmoke._readers.rasters.formats import is_gridded


@dataclass(frozen=True, eq=False)
class AllocationInputs:
    """What a source's surrogates work on: its activity data, labelled cells and polygons.

    ``origin`` names the activity's files, for messages.
    """

    origin: str
    activity: Activity
    region_codes: tuple[str, ...]
    cells: Cells
    regions: Regions | None
    municipalities: Regions | None

    def by_region(self) -> tuple[pd.DataFrame, Floats]:
        """The kinds of activity, and its amounts as (region of ``region_codes``, kind)."""
        kinds, amount = self._by_region
        return kinds.copy(deep=False), amount

    @cached_property
    def _by_region(self) -> tuple[pd.DataFrame, Floats]:
        table = self.activity.table
        kinds = table[KIND].drop_duplicates().sort_values(KIND, ignore_index=True)
        kind = pd.MultiIndex.from_frame(kinds).get_indexer(pd.MultiIndex.from_frame(table[KIND]))
        amount = np.zeros((len(self.region_codes), len(kinds)))
        region = pd.Index(self.region_codes).get_indexer(pd.Index(table["region"]))
        np.add.at(amount, (region, kind), table["amount"].to_numpy(float))
        return kinds, read_only(amount)

    def position(self, cells: Cells) -> Integers:
        """Each cell's position in ``region_codes``, or -1."""
        index, codes = cells.groups("region")
        return np.append(pd.Index(self.region_codes).get_indexer(pd.Index(codes)), -1)[index]


def window_for(runner: Runner, source: SourceSpec, where: str) -> Window | None:
    """For a source that reads an inventory, the domains' window, if only they are written."""
    case = runner.case.spec
    _, options = runner.case.resolve(ActivityMethod, source.activity, f"{where}.activity")
    on_domains = case.domains and all(output.domain for output in case.outputs.values())
    if not (on_domains and isinstance(options, InventoryInput)):
        return None
    return joined(
        domain_window(runner, domain, f"domains.{name}") for name, domain in case.domains.items()
    )


def read_allocation_inputs(
    runner: Runner, source: SourceSpec, where: str, window: Window | None, merged: CellsInput | None
) -> AllocationInputs:
    """Read a source's activity and cells, or ``merged`` in their place, and label the cells."""
    origin, activity = runner.once(
        (runner.year, where, source.activity, window),
        lambda own: _activity(own, source, where, window),
    )
    wanted = tuple(sorted(activity.table["region"].unique()))
    if merged is not None and activity.regions is None:
        source = source.model_copy(update={"cells": [merged]})
        runner.context(f"{where}.cells").assume(
            "Far from the domains, cells of like density are merged. They take their share of the "
            "fuel, and are no map of the country.",
            code="far-cells-merged",
        )
    with at(f"{where}.cells"):
        has_raster = any(is_gridded(runner.context(where), one) for one in source.cells)
    bounded_by = (source.activity, window, source.region_groups) if has_raster else None
    cells, regions, municipalities = runner.once(
        (runner.year, where, source.cells, source.regions, source.municipalities, bounded_by),
        lambda own: _cells(own, source, where, activity if has_raster else None),
    )
    with at(where):
        if regions is None and activity.regions is not None:
            regions = activity.regions
            cells = labels.by_polygons(runner.context(where), cells, "region", regions)
        if "region" not in cells.table:
            if len(wanted) > 1:
                raise InputError(
                    f"{origin} has the regions {listing(wanted)}, but the cells have none. "
                    "Give the cells a 'region' column, or the source 'regions' polygons."
                )
            cells = cells.assign(region=wanted[0])
        if regions is not None:
            spelling = labels.spelling_of(list(regions.codes), wanted, source.region_groups)
            regions = replace(regions, codes=tuple(spelling.get(c, c) for c in regions.codes))
        cells = labels.respelt(cells, wanted, source.region_groups)
        return AllocationInputs(origin, activity, wanted, cells, regions, municipalities)


def _activity(
    runner: Runner, source: SourceSpec, where: str, window: Window | None
) -> tuple[str, Activity]:
    where = f"{where}.activity"
    activity = runner.call(
        ActivityMethod, source.activity, where, partial(ActivityRequest, window=window)
    )
    plugin_label, table = stage_label(ActivityMethod, source.activity, where), activity.table
    needed = ["region", "technology", "amount", "unit"]
    if not set(needed) <= set(table.columns) or table[needed].isna().any(axis=None):
        raise LedgerError(f"{plugin_label} must give {listing(needed)} in every row.")
    if not table["unit"].isin(BASE_UNITS).all():
        raise LedgerError(f"{plugin_label} must give amounts in {listing(BASE_UNITS)}.")
    if table.empty:
        raise InputError(f"{where}: there is no activity for {runner.year}.")
    if activity.beyond and window is None:
        raise LedgerError(f"{plugin_label} gave mass beyond a window, and was given none.")
    checked_array(
        list(activity.beyond.values()), (len(activity.beyond),), "masses beyond", plugin_label
    )
    amount = checked_array(table["amount"].to_numpy(), (len(table),), "amounts", plugin_label)
    table = table.assign(amount=amount, fuel=table.get("fuel", "wood"))
    table = table.astype(dict.fromkeys(["region", *KIND], "str"))
    origin = (
        f"the activity of {listing(runner.log.inputs, 3)}" if runner.log.inputs else "the activity"
    )
    return origin, replace(activity, table=table)


def _cells(
    runner: Runner, source: SourceSpec, where: str, activity: Activity | None
) -> tuple[Cells, Regions | None, Regions | None]:
    """Labelled cells, and the polygons. A large raster is read where there is ``activity``."""
    polygons = {}
    for key in ("regions", "municipalities"):
        if (spec := getattr(source, key)) is not None:
            with at(f"{where}.{key}"):
                polygons[key] = runner.context(f"{where}.{key}").regions(spec)
    with at(where):
        active = None if activity is None else _active(polygons.get("regions"), activity, source)
    with at(f"{where}.cells"):
        context = runner.context(f"{where}.cells")
        cells = read_cells(context, source.cells, active) if source.cells else _no_cells()
    for label, key in (("region", "regions"), ("municipality", "municipalities")):
        if key in polygons:
            with at(f"{where}.{key}"):
                cells = labels.by_polygons(
                    runner.context(f"{where}.{key}"), cells, label, polygons[key]
                )
    return cells, polygons.get("regions"), polygons.get("municipalities")


def _active(
    regions: Regions | None, activity: Activity, source: SourceSpec
) -> ActiveRegions | None:
    """The polygons that have activity; or all, so that codes which do not match can be told."""
    if (regions := regions or activity.regions) is None:
        return None
    wanted = tuple(activity.table["region"].unique())
    spelling = labels.spelling_of(list(regions.codes), wanted, source.region_groups)
    codes = pd.Index([spelling.get(code, code) for code in regions.codes])
    if not set(wanted) <= set(codes):
        return ActiveRegions(regions, np.ones(len(codes), bool))
    return ActiveRegions(regions, codes.isin(wanted))


def _no_cells() -> Cells:
    return Cells.at([], [], crs=LONLAT, size=1, table=pd.DataFrame({"region": []}, dtype="str"))
