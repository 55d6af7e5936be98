"""The 712,383 inhabited 1 km cells of central Europe, hourly for a month, onto the EMEP grid."""

from timing import megabytes_in, woodsmoke_run

# The wood is a round figure for all cells together, so that every one of them emits.
CASE = """
year = 2021
timezone = "Europe/Berlin"

[sources.homes]
activity = { path = "wood.csv", unit = "Mt", moisture = 0 }
cells = "{data}/data/europe/eurostat_census2021_1km_central.csv.gz"
proxy = "population"
factors = "norway-2013"
temporal = "periodic"
country = "DE"

[domains.emep]
use = "emep-0.1"

[outputs.january]
use = "emep"
domain = "emep"
end = 2021-01-31
"""


def measure(data, scratch):
    case, out = scratch / "case.toml", scratch / "out"
    case.write_text(CASE)
    (scratch / "wood.csv").write_text("region,technology,amount\nall,new,30\n")
    run = woodsmoke_run(case, out, f"data={data}", repeats=2)
    yield f"three species on 1,200 x 520 cells: {run}, {megabytes_in(out):,.0f} MB on disk"
