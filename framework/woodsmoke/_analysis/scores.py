"""How well two series agree, their cycles, and the degree-day threshold that fits one best."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from woodsmoke._analysis.series import Series, daily_means, local_times
from woodsmoke._core.clock import Clock
from woodsmoke._core.heating import degree_days

BASES = range(26)  # degC
_FEWEST_PAIRS = 3
_FEWEST_DAYS_IN_A_MONTH = 5  # filters are often sampled every third day


def correlation(first: ArrayLike, second: ArrayLike) -> float:
    """Pearson's r; NaN for fewer than three pairs, or where a series is constant.

    >>> round(correlation([1, 2, 3], [2, 4, 7]), 3)
    0.993
    """
    a, b = np.asarray(first, float), np.asarray(second, float)
    if len(a) < _FEWEST_PAIRS or any(np.ptp(v) <= 1e-12 * abs(v).max() for v in (a, b)):
        return np.nan
    return float(np.corrcoef(a, b)[0, 1])


def paired(observed: Series, modelled: Series | None, clock: Clock) -> dict[str, pd.DataFrame]:
    """``observed`` and ``modelled`` where both have a value, by ``day`` and perhaps by ``hour``."""
    both = {"observed": observed} | ({"modelled": modelled} if modelled else {})
    if all(one.hourly for one in both.values()):
        hours = pd.concat({k: one.values for k, one in both.items()}, axis=1, join="inner")
        # Days are made of the hours that both have, so that gaps do not tell the two apart.
        return {"hour": hours, "day": pd.DataFrame({k: daily_means(hours[k], clock) for k in both})}
    return {
        "day": pd.concat({k: one.daily(clock) for k, one in both.items()}, axis=1, join="inner")
    }


def cycles(pairs: dict[str, pd.DataFrame], clock: Clock) -> dict[str, pd.DataFrame]:
    """Means and their ``n`` by local hour of the day (``daily``) and by month (``monthly``)."""
    if "hour" in pairs:
        values = pairs["hour"]
        local = local_times(values, clock)
        groups = {"daily": values.groupby(local.hour), "monthly": values.groupby(local.month)}
    else:
        groups = {"monthly": pairs["day"].groupby(pd.DatetimeIndex(pairs["day"].index).month)}
    return {name: group.mean().assign(n=group.size()) for name, group in groups.items()}


def score(pair: pd.DataFrame, comparable: bool) -> dict[str, float]:
    """``n``, Pearson's ``r``, ``bias`` as model less observation, and the two means.

    These are the measures of Table 2 of Grythe et al. (2019). Unlike units have no bias.
    """
    observed, modelled = pair["observed"], pair["modelled"]
    return {
        "n": len(pair),
        "r": correlation(observed, modelled),
        "bias": (modelled - observed).mean() if comparable else np.nan,
        "observed": observed.mean(),
        "modelled": modelled.mean(),
    }


def threshold_fits(daily: pd.Series, temperature: pd.Series) -> Iterator[dict[str, object]]:
    """For each threshold, r between degree days and the observations, by day and by month.

    Grythe et al. (2019) make the monthly comparison in their Figure 9. Both series are by date.
    """
    days = pd.concat({"observed": daily, "celsius": temperature}, axis=1, join="inner").dropna()
    demand = {base: degree_days(days["celsius"], base=base) for base in BASES}
    by_day = pd.concat([days["observed"], pd.DataFrame(demand, days.index)], axis=1)
    months = by_day.groupby(pd.DatetimeIndex(by_day.index).to_period("M"))
    by_month = months.mean()[months.size() >= _FEWEST_DAYS_IN_A_MONTH]
    for step, means in (("day", by_day), ("month", by_month)):
        r = np.array([correlation(means["observed"], means[base]) for base in BASES])
        # Above the warmest day all thresholds fit alike, and the lowest of them stands for all.
        best = np.nanargmax(r.round(12)) if (r > 0).any() else -1
        for index, base in enumerate(BASES):
            yield {
                "step": step,
                "base": base,
                "n": len(means),
                "r": r[index],
                "best": index == best,
            }
