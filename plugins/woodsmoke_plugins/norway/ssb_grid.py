"""Statistics Norway's grid files."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from woodsmoke.plugin import CellCorners, GridIds, Options, hookimpl

_FALSE_EASTING = 2_000_000


def ssb_corners(ids: "pd.Series[str]", _: Options) -> CellCorners:
    """Statistics Norway's 14 digits: easting + 2,000,000, then northing, in UTM zone 33."""
    valid = ids.str.fullmatch(r"\d{14}").to_numpy(bool)
    east, north = np.divmod(ids.where(valid, "0").astype("int64").to_numpy(), 10**7)
    return CellCorners(np.where(valid, east - _FALSE_EASTING, np.nan), north * 1.0, "EPSG:25833")


@hookimpl
def woodsmoke_grid_ids() -> Iterator[GridIds]:
    yield GridIds("ssb", ssb_corners)
