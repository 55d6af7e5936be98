"""The recipes' commands run as they are pasted, with a local server in place of the downloads.

tests/kit has the recipe for a country's plugin.
"""

import os
import re
import shutil
import subprocess
import sys
from datetime import UTC, date, datetime
from pathlib import Path

import pandas as pd
import pytest

import woodsmoke
from helpers import services
from helpers.manual import page, pasted
from helpers.support import ROOT
from readers.test_model_weather import wrfout
from woodsmoke._cli.app import main

REPORTED = 7.842e6  # kg of PM2.5 in Slovenia's sector C in 2019
HALVES = {"west": (14.2, 45.8, 14.5, 46.3), "east": (14.5, 45.8, 14.8, 46.3)}


def follow(recipe):
    for program, *arguments in pasted(f"recipes/{recipe}.md"):
        assert program == "woodsmoke"
        with pytest.raises(SystemExit) as end:
            main(arguments)
        assert not end.value.code, arguments


def polygons(path, **attributes):
    import geopandas
    import shapely

    boxes = [shapely.box(*box) for box in HALVES.values()]
    geopandas.GeoDataFrame(attributes, geometry=boxes, crs=4326).to_file(path)


def total(folder, line, **labels):
    return woodsmoke.Ledger.load(folder).total(line, "PM2_5", **labels)


@pytest.fixture(scope="module")
def city(tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    with services.Services() as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("WOODSMOKE_DOWNLOADS_MIRROR", server.origin)
        patch.setenv("WOODSMOKE_DOWNLOADS_CACHE", str(folder / "cache"))
        patch.setenv("WOODSMOKE_POWER_MOST_POINTS", "1")
        patch.chdir(folder)
        follow("my-city")
        yield folder / "ljubljana"


@pytest.fixture(autouse=True)
def beside_the_city(city, tmp_path, monkeypatch):
    shutil.copytree(city, tmp_path / city.name)
    monkeypatch.chdir(tmp_path)


def test_every_recipe_is_followed():
    followed = Path(__file__).read_text(encoding="utf-8")
    names = {path.stem for path in (ROOT / "docs/recipes").iterdir()} - {"add-your-country"}
    assert {name for name in names if f'follow("{name}")' not in followed} == set()


def test_my_city():
    assert total("ljubljana/out", "emitted") == pytest.approx(REPORTED, rel=1e-4)
    for name in re.findall(r"^\| `(out/.*?)`", page("recipes/my-city.md"), re.MULTILINE):
        assert Path("ljubljana", name).is_file()


def test_my_own_statistics():
    polygons("regions.gpkg", code=list(HALVES))
    follow("own-statistics")
    kg = woodsmoke.compute("local").cells().groupby("region")["PM2_5"].sum()
    assert kg["east"] / kg["west"] == pytest.approx(12 / 4)
    assert total("out", "written") == pytest.approx(150_000 * 0.8 * 0.010)


def test_my_models_files():
    rows = (
        f"SI;2019;N14 C_OtherStationaryComb;PM2_5;{lon};46.05;Mg;100\n" for lon in (14.45, 14.55)
    )
    header = "# Format: ISO2;YEAR;SECTOR;POLLUTANT;LONGITUDE;LATITUDE;UNIT;EMISSION\n"
    Path("PM2_5.txt").write_text(header + "".join(rows))
    follow("model-files")
    assert Path("run/out/cmaq/emissions_20190102.nc").is_file()
    assert total("spliced", "removed") == pytest.approx(0.9 * 200_000)
    assert Path("pm25.nc").is_file()


def test_compare_proxies():
    polygons("census.gpkg", wood_homes=[300, 100])
    follow("compare-proxies")
    scores = pd.read_csv("scores/scores.csv", index_col="variant")
    assert scores.loc["population", "misplaced"] == pytest.approx(0.25)  # people are even
    assert Path("proxies/report.html").is_file()


def test_a_stove_exchange_or_a_ban():
    Path("ljubljana/zone.geojson").write_bytes(services.geojson("name", {"": HALVES["west"]}))
    follow("exchange-or-ban")
    assert total("banned", "scenario") == pytest.approx(-REPORTED / 2, rel=1e-3)
    assert Path("measures/report.html").is_file()


@pytest.mark.skipif(sys.platform == "win32", reason="cron's line needs a POSIX shell")
def test_a_forecast(tmp_path):
    wrfout(tmp_path)
    follow("forecast")
    assert woodsmoke.Ledger.load("episode").period.end == date(2019, 2, 8)

    # cron takes away the backslash before each %, and starts in the home folder.
    job = re.search(r"^(?:[\d*]+ ){5}(.*)", page("recipes/forecast.md"), re.MULTILINE)[1]
    today = datetime.now(UTC).date()
    days = pd.DataFrame({"date": pd.date_range(today, periods=3), "temperature": 2.0})
    days.to_csv("next.csv", index=False)
    (tmp_path / "forecast").symlink_to(tmp_path)
    program = tmp_path / ".venv/bin/woodsmoke"
    program.parent.mkdir(parents=True)
    program.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m woodsmoke "$@"\n')
    Path("run_model.sh").write_text("#!/bin/sh\ntouch model_ran\n")
    for script in (program, Path("run_model.sh")):
        script.chmod(0o755)
    home = os.environ | {"HOME": str(tmp_path)}
    subprocess.run(["/bin/sh", "-c", job.replace(r"\%", "%")], env=home, check=True)
    assert woodsmoke.Ledger.load("today").period.start >= today
    assert Path("model_ran").exists()
