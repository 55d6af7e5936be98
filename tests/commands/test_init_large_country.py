"""A city in a large country gets the same from merged far cells as from all of them."""

import tomllib

import numpy as np
import pandas as pd
import pytest
import rasterio

import woodsmoke
from helpers import services
from helpers.support import plugin_of
from woodsmoke._readers.cells import from_raster
from woodsmoke.plugin import CellsInput, Context, InputError, Proxy, Supplier, Supply
from woodsmoke_plugins.common.suppliers import merging
from woodsmoke_plugins.common.uptake import neighbourhood_density

BOX, SHAPE = (-9.5, 37.5, -7.5, 39.5), (240, 240)  # 30 seconds of arc
PEOPLE = 10_281_762  # GeoNames' figure for Portugal, so that the raster counts as all of it
FLAT = Supplier(
    "flat", lambda *_: Supply({"temporal": "flat"}, "None."), role="temperature", rank=None
)


def people_in_cells():
    rng = np.random.default_rng(25)
    people = rng.lognormal(0, 1.5, SHAPE) * (rng.random(SHAPE) < 0.4)
    people *= np.kron(rng.lognormal(0, 1.5, (24, 24)), np.ones((10, 10)))  # towns and empty land
    return (people * PEOPLE / people.sum()).astype("float32")


def save(path, people, nodata=-99999):
    place = {
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(1 / 120, 0, BOX[0], 0, -1 / 120, BOX[3]),
    }
    tiles = {"tiled": True, "blockxsize": 32, "blockysize": 32, "nodata": nodata}
    with rasterio.open(path, "w", "GTiff", *SHAPE[::-1], 1, dtype="float32", **place, **tiles) as f:
        f.write(np.where(people == 0, nodata, people).astype("float32"), 1)
    return path


@pytest.fixture(scope="module", autouse=True)
def small_strips():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(merging, "MANY_CELLS", 1000)
        patch.setattr(from_raster, "_PIXELS_AT_ONCE", 10_000)
        patch.setattr(from_raster, "_CELLS_AT_ONCE", 1000)  # so that strips end within a row
        yield


def new_case(folder, countries=None, own=False):
    raster = save(folder / "people.tif", people_in_cells())
    (borders := folder / "borders.geojson").write_bytes(
        services.geojson("ADM0_A3", countries or {"PRT": BOX})
    )
    with services.Services() as server:
        server.faults["worldpop"] = [raster.read_bytes()]
        return woodsmoke.init(
            (-9.14, 38.72),
            folder / "new",
            year=2019,
            cells=4,
            size=5000,
            borders=borders,
            population=raster if own else None,
            plugins=[plugin_of(FLAT)],
            suppliers=["flat"],
            settings={"downloads.mirror": server.origin, "downloads.cache": folder / "cache"},
        ).path


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    return woodsmoke.Case.load(new_case(tmp_path_factory.mktemp("large")))


def codes(emissions):
    return {note.code for note in emissions.ledger.notes}


def on_domain(emissions):
    return emissions.annual("main")["PM2_5"].to_numpy()


@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [({}, 2e-4), ({"proxy": "population"}, 1e-12), ({"proxy.density_slope": 0.65}, 1e-3)],
)
def test_the_city_gets_what_it_would_from_every_cell(case, changes, tolerance):
    merged = woodsmoke.compute(case.set(changes))
    whole = woodsmoke.compute(case.set(changes | {"sources.PT.cells.merged": None}))
    assert codes(merged) - codes(whole) >= {"far-cells-merged"}
    assert on_domain(whole).min() > 0
    np.testing.assert_allclose(on_domain(merged), on_domain(whole), rtol=tolerance)
    assert merged.ledger.total("placed", "PM2_5") == pytest.approx(18_313_800)  # as reported


def test_strips_keep_every_person_and_each_near_cells_density(tmp_path):
    spec = CellsInput(path=save(tmp_path / "a.tif", people_in_cells()))
    spec = spec.model_copy(update={"columns": {"population": "band_1"}})
    every, window = Context(2019).cells(spec), (-9.0, 38.0, -8.5, 39.4)
    few, is_merged = merging.with_far_cells_merged(Context(2019).cell_strips(spec), window)
    assert is_merged
    assert len(few) < len(every) / 4
    assert few["population"].sum() == pytest.approx(people_in_cells().sum(dtype=float), rel=1e-12)
    every = every.assign(density=neighbourhood_density(every, every.numbers("population"), 2000))
    near, expected = (
        cells.table[(abs(cells.x + 8.75) < 0.25) & (abs(cells.y - 38.7) < 0.7)].to_numpy()
        for cells in (few, every)
    )
    np.testing.assert_allclose(near, expected, rtol=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"domains.main.origin": [600_000, 4_200_000]},
        {"outputs.sums": {"use": "totals"}},
        {"proxy.radius": 5000},
        {"proxy": Proxy("northern", lambda request, _: (request.cells.y > 38) * 1.0)},
        {"sources.PT.municipalities": {"path": "../borders.geojson", "code": "ADM0_A3"}},
        {"sources.PT.cells.unit": "count/km2"},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_every_cell_is_read_where_the_merged_ones_would_mislead(case, changes):
    edited = woodsmoke.compute(case.set(changes))
    whole = woodsmoke.compute(case.set(changes | {"sources.PT.cells.merged": None}))
    assert codes(edited) - codes(whole) == {"merged-cells-passed-over"}
    np.testing.assert_array_equal(on_domain(edited), on_domain(whole))


def test_another_raster_is_not_taken_for_the_one_that_was_merged(case, tmp_path):
    people = np.zeros(SHAPE, "float32")
    people[88:98, 38:48] = PEOPLE / 100  # all within the domain
    other = {"sources.PT.cells.path": save(tmp_path / "other.tif", people)}
    assert on_domain(woodsmoke.compute(case.set(other))).sum() == pytest.approx(18_313_800)


def test_the_cells_of_the_result_are_all_of_them(case):
    assert len(woodsmoke.compute(case).cells()) == np.count_nonzero(people_in_cells())


def test_a_domain_with_most_of_the_cells_keeps_only_the_raster(tmp_path, monkeypatch):
    monkeypatch.setattr(merging, "MOST_ROWS", 1000)
    cells = tomllib.loads(new_case(tmp_path).read_text("utf-8"))["sources"]["PT"]["cells"]
    assert cells.keys() == {"path", "columns"}


def test_own_rasters_are_merged_unless_they_are_cut_into_countries(tmp_path):
    def cells_of(name, countries):
        (tmp_path / name).mkdir()
        text = new_case(tmp_path / name, countries, own=True).read_text("utf-8")
        return tomllib.loads(text)["sources"]["PT"]["cells"]

    assert cells_of("one", {"PRT": BOX})["merged"]["path"] == "data/PT_merged.csv"
    cut = cells_of("two", {"PRT": (-9.5, 37.5, -8.5, 39.5), "ESP": (-8.5, 37.5, -7.5, 39.5)})
    assert "merged" not in cut
    table = pd.read_csv(tmp_path / "two/new" / cut["path"])
    assert len(table) == np.count_nonzero(people_in_cells()[:, :120])


@pytest.mark.parametrize("nodata", [-99999, -3.4028234663852886e38, np.nan, -0.1])
def test_strips_hold_what_the_file_does(tmp_path, nodata):
    spec = CellsInput(path=save(tmp_path / "a.tif", people := people_in_cells(), nodata))
    strips = list(Context(2019).cell_strips(spec))
    assert len(strips) > 8
    read = np.concatenate([strip.numbers("band_1") for strip in strips])
    np.testing.assert_array_equal(read, people[::-1][people[::-1] > 0])


def test_a_fault_in_the_last_strip_is_refused(tmp_path):
    people = people_in_cells()
    people[0, 0] = -5
    with pytest.raises(InputError, match="cannot be negative"):
        list(Context(2019).cell_strips(CellsInput(path=save(tmp_path / "a.tif", people))))
