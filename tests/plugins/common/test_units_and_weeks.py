"""Units, options by fuel, factors as shares, and curves for a whole week."""

import numpy as np
import pandas as pd
import pytest

import woodsmoke
from helpers.support import ROOT, small_case
from helpers.table_files import activity, said, saved
from woodsmoke._base import units
from woodsmoke.plugin import (
    Clock,
    Context,
    InputError,
    LocalShares,
    TemporalRequest,
    local_days,
    parse_factor_unit,
    parse_unit,
)
from woodsmoke_plugins.common.curves import Curves, by_kind_of_day
from woodsmoke_plugins.common.periodic import PeriodicOptions, periodic

FUELS = "region,technology,fuel,amount\nA,a,wood,100\nA,b,Węgiel,100\nA,c,coal,100\n"


# As scipy.constants gives them, to seven digits.
@pytest.mark.parametrize(
    ("unit", "size", "base"),
    [
        ("lb", 0.4535924, "kg"),
        ("Short Tons", 907.1847, "kg"),
        ("thousand long tons", 1_016_047, "kg"),
        ("MMBTU", 1.055056, "GJ"),
        ("Billion Btu", 1055.056, "GJ"),
        ("cords", 3.624556 * 400, "kg"),
        ("1000 m³", 400_000, "kg"),
    ],
)
def test_units(unit, size, base):
    assert parse_unit(unit, density=400) == (pytest.approx(size, rel=1e-6), base)


def test_pounds_for_a_ton_are_for_a_short_one():
    assert parse_factor_unit("lb/ton") == (pytest.approx(0.0005), "kg")
    with pytest.raises(InputError, match="'t' for 1,000 kg, or 'short ton'"):
        parse_factor_unit("kg/ton")


@pytest.mark.parametrize("unit", ["MT", "mt", "MG", "MBtu", "Mtons", "kJ", "Gt"])
def test_no_hint_offers_one_unit_of_another_size(unit):
    with pytest.raises(InputError) as error:
        parse_unit(unit)
    assert "Did you mean" not in str(error.value)


def test_the_manual_lists_every_unit():
    page = (ROOT / "docs/reference/inputs.md").read_text("utf-8")
    assert not [name for name in units._UNITS if f"`{name}`" not in page]


def test_moisture_by_fuel(tmp_path):
    path, context = saved(tmp_path, FUELS), Context(2020)
    found = activity(path, context, unit="kg", moisture={"*": 0.2, "węgiel": 0})
    assert list(found.values()) == [80, 100, 100]
    found = activity(path, context, unit="kg", moisture={"Wood": 0.2, "węgiel": 0.5, "coal": 0.1})
    assert list(found.values()) == [80, 50, 90]
    assert not said(context, "warning")
    activity(path, context, unit="kg", moisture=0.2)
    assert "taken off Węgiel, which is not known to be wood" in said(context, "warning")
    with pytest.raises(InputError, match="Węgiel given by mass must state its 'moisture'"):
        activity(path, context, unit="kg", moisture={"wood": 0.2, "wegiel": 0})
    assert "'moisture' names wegiel" in said(context, "warning")


def test_a_volume_needs_its_density(tmp_path):
    text = "region,technology,fuel,amount,unit\nA,a,wood,2,m3\nA,b,pellets,2,m3\nA,c,coal,2,t\n"
    path = saved(tmp_path, text)
    found = activity(path, moisture=0.25, density={"wood": 400, "pellets": 600})
    assert list(found.values()) == [600, 900, 2000]
    with pytest.raises(InputError, match=r"row 3: .*'m3'.* is a volume.*'density'"):
        activity(path, moisture=0.25, density={"wood": 400})


def _emitted(tmp_path, *tables):
    wood = pd.DataFrame({"region": "A", "technology": ["old", "new", "open"], "amount": 1000})
    header = "technology,species,factor,unit\n"
    paths = [saved(tmp_path, header + text, f"{n}.csv") for n, text in enumerate(tables)]
    keys = {
        "sources.homes.activity": {"data": wood, "unit": "kg", "moisture": 0},
        "sources.homes.factors": [{"use": "table", "path": path} for path in paths],
    }
    return woodsmoke.compute(small_case(keys)).cells().iloc[0]


def test_factors_as_shares_of_another_species(tmp_path):
    fine = "*,PM2.5,10,g/kg\nOld,PM2.5,20,g/kg\n"
    carbon = "*,BC,10,% of PM2.5\nnew,BC,0.3,fraction of pm25\nopen,BC,7,g/kg\n"
    expected = 20 * 0.1 + 10 * 0.3 + 7
    assert _emitted(tmp_path, carbon + fine)["BC"] == pytest.approx(expected)
    assert _emitted(tmp_path, fine, carbon)["BC"] == pytest.approx(expected)
    chain = "*,OM,170,% of OC\n*,OC,50,% of PM2.5\n"
    assert _emitted(tmp_path, fine + "*,OC,1,g/kg\n", chain)["OM"] == pytest.approx(40 * 0.85)
    with pytest.raises(InputError, match="has no factor for its rows"):
        _emitted(tmp_path, "*,OM,170,% of OC\n*,OC,50,% of OM\n")
    with pytest.raises(InputError, match=r"row 2, column 'species': 'BC' is a share of a species"):
        _emitted(tmp_path, carbon)


@pytest.mark.parametrize("as_file", [False, True])
def test_a_curve_of_168_hours(tmp_path, as_file):
    week = np.arange(1.0, 169)
    text = "hour,week\n" + "".join(f"{hour},{week[hour]}\n" for hour in reversed(range(168)))
    options = PeriodicOptions(hours=saved(tmp_path, text) if as_file else [*week], months=[1] * 12)
    request = TemporalRequest(Context(2023), [], (Clock("UTC", "DE"),), np.zeros(0, int))
    shares = periodic(request, options).shares(pd.date_range("2023-05-01", periods=168, freq="h"))
    assert shares[0] / shares[0, 0] == pytest.approx(week)
    curves, days = (
        Curves(week=[*week]).weights(Context(2023)),
        pd.date_range("2023-05-01", periods=2),
    )
    assert by_kind_of_day(curves, Clock("UTC", "DE"), days)[:, 0].tolist() == [145, 25]


@pytest.mark.parametrize("hour", ["2022-12-30 23:00", "2024-01-02 00:00"])
def test_shares_do_not_wrap_around_the_year(hour):
    daily = np.ones((1, len(local_days(2023))))
    shares = LocalShares(2023, daily, [Clock()], np.zeros(1, int), lambda *_: np.ones(24))
    assert shares(pd.DatetimeIndex(["2022-12-31", "2024-01-01 23:00"])) == pytest.approx(1 / 8760)
    with pytest.raises(InputError, match=f"is for 2023 .* no share for {hour}"):
        shares(pd.DatetimeIndex([hour]))
