"""GeoTIFFs, whose bands are read window by window, and ESRI's ASCII grids, as CF datasets."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

from woodsmoke.plugin import Context, InputError

_CACHE = 2**24  # bytes; GDAL would keep a second copy of each window
_LARGEST_EXACT = 2**24  # whole number in single precision
_ESRI_HEADER = re.compile(rb"\s*([A-Za-z_]{2,})[ \t]+(\S+)[ \t]*(?=[\r\n])")
_ESRI_KEYS = r"n(cols|rows)|[xy]ll(corner|cent(er|re))|cellsize|d[xy]|nodata(_value)?"


@contextmanager
def _opened(path: Path, label: str) -> Iterator[Any]:
    import rasterio

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with (
                rasterio.Env(GDAL_CACHEMAX=_CACHE),
                rasterio.open(path, driver="GTiff", num_threads="all_cpus") as file,
            ):
                yield file
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{label} is damaged or cut short: {error} Copy it again.") from None


class _Band(BackendArray):
    def __init__(self, path: Path, label: str, band: int, file: Any) -> None:
        self.path, self.label, self.band, self.shape = path, label, band, file.shape
        self.dtype = np.result_type(file.dtypes[band - 1], np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.BASIC, self._read
        )

    def _read(self, key: tuple[int | slice, ...]) -> NDArray[Any]:
        wanted = [range(size)[part] for size, part in zip(self.shape, key, strict=True)]
        spans = [one if isinstance(one, range) else range(one, one + 1) for one in wanted]
        if not all(spans):
            return np.empty([len(one) for one in wanted if isinstance(one, range)], self.dtype)
        with _opened(self.path, self.label) as file:
            window = tuple((span[0], span[-1] + 1) for span in spans)
            values = file.read(self.band, window=window, out_dtype=self.dtype)
            values[_is_missing(file, self.band, window, values)] = np.nan
            if (scaling := (file.scales[self.band - 1], file.offsets[self.band - 1])) != (1, 0):
                values = values * scaling[0] + scaling[1]
        steps = (slice(None, None, one.step) if isinstance(one, range) else 0 for one in wanted)
        return np.asarray(values[tuple(steps)])


def _is_missing(file: Any, band: int, window: Any, values: NDArray[Any]) -> Any:
    """GDAL's mask. It unpacks the window again, so a plain nodata value is compared here."""
    flags = [flag.name for flag in file.mask_flag_enums[band - 1]]
    nodata = file.nodatavals[band - 1]
    if flags == ["nodata"] and abs(nodata) <= _LARGEST_EXACT and nodata % 1 == 0:
        return values == nodata
    return file.read_masks(band, window=window) == 0


def open_geotiff(path: Path, label: str) -> xr.Dataset:
    """The bands, in the file's own orientation, with cell bounds and the grid mapping."""
    with _opened(path, label) as file:
        place = file.transform
        if place.is_identity or place.b or place.d:
            raise InputError(
                f"{label} {'has no place on the map' if place.is_identity else 'is rotated'}. "
                "Save it as a north-up GeoTIFF, for example with gdalwarp."
            )
        described = all(file.descriptions) and len(set(file.descriptions)) == file.count
        variables: dict[str, Any] = {}
        for index, band in enumerate(file.indexes):
            tags = {key.casefold(): text for key, text in (file.tags() | file.tags(band)).items()}
            unit = file.units[index] or tags.get("units") or tags.get("unit")
            # GDAL has applied these already.
            own = {
                k: v for k, v in file.tags(band).items() if k not in ("scale_factor", "add_offset")
            }
            values = indexing.LazilyIndexedArray(_Band(path, label, band, file))
            name = file.descriptions[index] if described else f"band_{band}"
            stored = {"preferred_chunks": dict(zip("yx", file.block_shapes[index], strict=True))}
            variables[name] = xr.Variable(
                ("y", "x"), values, own | ({"units": unit} if unit else {}), stored
            )
        axes = _axis("x", place.c, place.a, file.width) | _axis("y", place.f, place.e, file.height)
        crs = {"_crs": ((), 0, {"crs_wkt": file.crs.to_wkt()})} if file.crs else {}
        return xr.Dataset(variables | axes | crs, attrs=file.tags())


def _axis(name: str, start: float, step: float, count: int) -> dict[str, Any]:
    edges = start + step * np.arange(count + 1)
    return {
        name: (name, edges[:-1] + step / 2, {"bounds": f"{name}_bnds"}),
        f"{name}_bnds": ((name, "bnds"), np.column_stack([edges[:-1], edges[1:]])),
    }


def open_esri(context: Context, path: Path, label: str) -> xr.Dataset:
    """An ASCII grid as ``band_1``, in the system of the ``.prj`` beside it if there is one."""
    text, keys, at = path.read_bytes().removeprefix(b"\xef\xbb\xbf"), {}, 0
    if b"," in text and b"." not in text:  # ArcGIS follows the computer's decimal mark
        text = text.replace(b",", b".")
    try:
        while (line := _ESRI_HEADER.match(text, at)) and re.fullmatch(
            _ESRI_KEYS, key := line[1].decode().casefold()
        ):
            keys[key.replace("centre", "center").removesuffix("_value")] = float(line[2])
            at = line.end()
        shape = int(keys["nrows"]), int(keys["ncols"])
        dx, dy = (keys.get(name) or keys["cellsize"] for name in ("dx", "dy"))
        west, south = (
            keys[f"{axis}llcenter"] - side / 2
            if f"{axis}llcenter" in keys
            else keys[f"{axis}llcorner"]
            for axis, side in (("x", dx), ("y", dy))
        )
        values = np.fromstring(text[at:].rstrip(b"\x1a"), sep=" ")
    except KeyError as error:
        raise InputError(f"{label} lacks {error} in its header.") from None
    except (ValueError, OverflowError, DeprecationWarning):
        raise InputError(f"{label} holds something that is no number. Export it again.") from None
    if values.size != shape[0] * shape[1] or not values.size:
        raise InputError(
            f"{label} has {values.size:,} values for {shape[1]:,} x {shape[0]:,} cells. Was it cut "
            "short?"
        )
    values[values == keys.get("nodata", -9999)] = np.nan
    variables = {"band_1": (("y", "x"), values.reshape(shape)[::-1])}
    variables |= _axis("x", west, dx, shape[1]) | _axis("y", south, dy, shape[0])
    if (beside := path.with_suffix(".prj")).is_file():
        wkt = context.path(beside).read_text(encoding="utf-8-sig", errors="replace")
        return xr.Dataset(variables | {"_crs": ((), 0, {"crs_wkt": wkt})})
    return xr.Dataset(variables)
