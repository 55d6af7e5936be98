"""Cells remember what is derived from them only while it holds."""

from woodsmoke.plugin import Cells


def test_a_label_that_is_changed_in_place_is_grouped_anew():
    cells = Cells.at([0, 1], [0, 0], crs="EPSG:3035", size=1).assign(region=["A", "B"])
    assert cells.groups("region")[0].tolist() == [0, 1]
    cells.table.loc[0, "region"] = "C"
    assert cells.groups("region")[0].tolist() == [1, 0]
