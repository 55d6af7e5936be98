"""``init`` with local knowledge, and the manual's scenarios on its case."""

import re
import tomllib

import pandas as pd
import pytest

import woodsmoke
from helpers import services
from helpers.manual import page
from helpers.support import plugin_of
from woodsmoke import InputError
from woodsmoke.plugin import Supplier, Supply

LJUBLJANA = (14.51, 46.06)
REPORTED = 7.842e6  # kg of PM2.5 in Slovenia's sector C in 2019, from 17,101 TJ
WEST, EAST = (14.2, 45.8, 14.5, 46.3), (14.5, 45.8, 14.8, 46.3)
FLAT = Supplier("flat", lambda *_: Supply({"temporal": "flat"}, "None."), role="temperature")
FUEL = "country,fuel,amount,unit\nSI,wood,16,PJ\nSI,coal,1,PJ\n"


@pytest.fixture
def init(tmp_path):
    """Each option's text becomes a file, so nothing is downloaded."""

    def call(plugins=(FLAT,), country="SI", year=2019, **files):
        files = {
            "borders": services.geojson("code", {country: services.COUNTRIES["SVN"]}),
            "population": services.geotiff(services.COUNTRIES["SVN"], 20_000),
            "fuel": FUEL,
        } | files
        paths = {}
        for role, contents in files.items():
            for n, content in enumerate(contents if isinstance(contents, list) else [contents]):
                suffix = "csv" if isinstance(content, str) else "geojson"
                path = tmp_path / f"{role}{n}.{'tif' if role == 'population' else suffix}"
                path.write_bytes(content.encode() if isinstance(content, str) else content)
                paths.setdefault(role, []).append(path)
        return woodsmoke.init(
            LJUBLJANA,
            tmp_path / "new",
            year=year,
            cells=4,
            size=5000,
            offline=True,
            settings={"downloads.cache": tmp_path / "cache"},
            plugins=[plugin_of(*plugins)],
            **paths,
        )

    return call


def halves(new, variant=None):
    """The kg of PM2.5 west and east of 14.5 degrees, and the notes' codes."""
    emissions = woodsmoke.compute(new.path, variant=variant)
    cells = emissions.cells()
    kg = [cells["PM2_5"][side].sum() for side in (cells["x"] < 14.5, cells["x"] > 14.5)]
    return kg, {note.code for note in emissions.ledger.notes}


def test_the_manuals_recipes_work_as_pasted_with_coal(init):
    manual = page("recipes/exchange-or-ban.md")
    variants = re.search(r"```toml.*?\n(.*?)```", manual, re.DOTALL)[1]
    new = init()
    new.path.write_text(new.path.read_text(encoding="utf-8") + variants, encoding="utf-8")
    (new.path.parent / "zone.geojson").write_bytes(services.geojson("name", {None: WEST}))
    kg, codes = halves(new, "exchange")
    left = 0.5 + 0.5 * 50 / 75 * (16 * 93 + 220) / (16 * 740 + 450)
    assert sum(kg) == pytest.approx(left * REPORTED, rel=1e-4)
    assert {"gain-depends-on-mix", "level-basis"} <= codes
    assert halves(new, "ban")[0] == pytest.approx([0, REPORTED / 2], rel=1e-3)


def test_a_mix_of_appliances(init):
    new = init(appliances="Appliance;Share\nstove;25\nPellet stove;75\n")
    variant = tomllib.loads(new.path.read_text(encoding="utf-8"))["variants"]["guidebook"]
    ledger = woodsmoke.compute(woodsmoke.Case.load(new.path, variant)).ledger
    assert ledger.total("emitted", "PM2_5") == pytest.approx(4000 * 740 + 12_000 * 60 + 450_000)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"appliances": "technology,share\nstove,0.5\n"}, "add up to 0.5"),
        ({"appliances": "country,technology,share\nAT,stove,1\n"}, "nothing for a country"),
        ({"appliances": "technology,share\nstoves,1\n"}, "Did you mean 'stove'"),
        ({"fuel": "region,amount,unit\nW,1,PJ\n"}, "--regions"),
        (
            {
                "fuel": "region,amount,unit\nX,1,PJ\n",
                "regions": services.geojson("id", {"W": WEST}),
            },
            "row 2.*none of the polygons",
        ),
    ],
)
def test_slips(init, files, message):
    with pytest.raises(InputError, match=message):
        init(**files)


def test_a_year_without_a_report_takes_the_nearest_years_grams_per_gj(init):
    fuel = "country,year,amount,unit\nSI,2022,15,PJ\nSI,2024,12,PJ\n"
    reported_for_2022 = 6.86e6
    assert sum(halves(init(year=2024, fuel=fuel))[0]) == pytest.approx(
        reported_for_2022 * 12 / 15, rel=1e-3
    )


def test_fuel_by_region(init):
    regions = services.geojson("code", {"W": WEST, "E": EAST})
    new = init(regions=regions, fuel="region,amount,unit\nW,3,PJ\nE,9,PJ\n")
    assert halves(new)[0] == pytest.approx([REPORTED / 4, REPORTED * 3 / 4], rel=1e-4)


def test_the_fuel_of_one_region_is_not_blown_up_to_the_nations(init):
    regions = services.geojson("code", {"W": WEST, "E": EAST})
    new = init(regions=regions, fuel="region,amount,unit\nW,1710.1,TJ\n")
    assert halves(new)[0] == pytest.approx([REPORTED / 10, 0], rel=1e-4)


def test_counts_of_homes(init):
    areas = services.geojson("code", {"W": WEST, "E": EAST, "tiny": (14.6, 46, 14.601, 46.001)})
    kg, codes = halves(init(homes=[areas, "code,homes\nW,100\nE,200\ntiny,100\n"]))
    assert kg == pytest.approx([REPORTED / 4, REPORTED * 3 / 4], rel=1e-4)
    assert "homes-counted-in-part" not in codes


def test_a_blank_is_not_passed_over(init):
    areas = services.geojson("code", {"W": WEST, "E": EAST})
    with pytest.raises(InputError, match=r"row 2.*without smoke"):
        init(regions=areas, fuel="region,amount,unit\nW,,PJ\nE,9,PJ\n")
    new = init(homes=[areas, "code,homes\nW,\nE,200\n"])
    assert "homes-count-missing" in {note.code for note in new.notes}


def test_counts_of_a_part_do_not_draw_the_nations_fuel(init):
    new = init(homes=[services.geojson("code", {"W": WEST}), "code,homes\nW,100\n"])
    kg, codes = halves(new)
    assert kg == pytest.approx([REPORTED / 2] * 2, rel=1e-3)
    assert "homes-counted-in-part" in codes
    cells = woodsmoke.compute(woodsmoke.Case.load(new.path, {"proxy.total": 1000})).cells()
    assert cells["PM2_5"][cells["x"] < 14.5].sum() == pytest.approx(REPORTED / 10, rel=1e-4)


def test_a_plugin_gives_regions_and_appliances(init, tmp_path):
    (tmp_path / "r.geojson").write_bytes(services.geojson("code", {"W": WEST, "E": EAST}))
    wood = {"region": ["W", "E"], "technology": ["boiler", "pellet-stove"], "amount": 8000}
    keys = {
        "regions": {"regions": {"path": tmp_path / "r.geojson", "code": "code"}},
        "appliances": {"activity": {"data": pd.DataFrame(wood), "unit": "TJ"}},
    }
    keys["fuel"] = keys["appliances"]
    suppliers = [
        Supplier(
            role, lambda *_, role=role: Supply(keys[role], "Ours."), role=role, countries=("SI",)
        )
        for role in keys
    ]
    kg = halves(init(plugins=[FLAT, *suppliers], fuel=[]))[0]
    assert kg == pytest.approx([REPORTED * 470 / 530, REPORTED * 60 / 530], rel=1e-4)


def test_cooking_is_spread_over_the_year_with_two_peaks(init):
    weather = pd.DataFrame({"date": pd.date_range("2019", "2019-12-31"), "temperature": 17.0})
    weather.loc[[180, 181], "temperature"] = 14
    new = init(
        plugins=[],
        country="BI",
        fuel="country,amount,unit\nBI,50,PJ\n",
        temperature=weather.to_csv(index=False),
    )
    temporal = tomllib.loads(new.path.read_text(encoding="utf-8"))["sources"]["BI"]["temporal"]
    assert (temporal["constant_share"], temporal["hours"]) == (1, "tno")
    codes = halves(new)[1]
    assert ({"level-cooking", "level-basis"} <= codes, "year-on-few-days" in codes) == (True, False)
