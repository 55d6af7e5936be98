"""Correlates a station of TU Dresden's evalPM with MetVed's time profile, as in docs/analyses.md.

    python examples/stations/against_metved.py FILE start|end

Position and amount do not affect a correlation, so any will do.
"""

import sys

import pandas as pd

import woodsmoke


def against_metved(path, stamp):
    readings = pd.read_csv(path).dropna(subset="temperature")
    weather = readings.assign(time=readings["date"] + " " + readings["time"])
    weather = weather[["time", "temperature"]].assign(station="s", lon=10, lat=60)
    wood = pd.DataFrame({"region": ["A"], "technology": "new", "amount": 1})
    cell = pd.DataFrame({"x": [10], "y": 60, "population": 2})
    source = {
        "activity": {"data": wood, "unit": "t", "moisture": 0},
        "cells": {"data": cell, "crs": "EPSG:4326", "size": 0.01},
        "proxy": "population",
        "factors": "norway-2013",
        "temporal": {"use": "degree-days", "temperature": weather},
    }
    keys = {"year": 2019, "timezone": "Europe/Oslo", "holidays": "NO", "sources": {"homes": source}}
    return woodsmoke.evaluate(path, case=woodsmoke.Case(keys), stamp=stamp)


if __name__ == "__main__":
    print(against_metved(*sys.argv[1:]).scores)
