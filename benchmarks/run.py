"""Measures woodsmoke and its peers in one run, and checks that their results agree.

    pip install ".[all,benchmarks]"
    python benchmarks/run.py DATA [NAME ...]

DATA holds the reference cases and their inputs, under cases/ and data/; docs/performance.md
names them. CDO and esmpy are measured where they are installed.
"""

import argparse
import os
import platform
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import episode
import europe
import large_country
import mesh
import national
import scaling
import small
import weights

BENCHMARKS = {
    "start": small.start,
    "city": small.city,
    "large": large_country.measure,
    "weights": weights.measure,
    "month": national.month,
    "year": national.year,
    "years": national.years,
    "episode": episode.measure,
    "scaling": scaling.measure,
    "europe": europe.measure,
    "mesh": mesh.measure,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=list(BENCHMARKS), help=" ".join(BENCHMARKS))
    arguments = parser.parse_args()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in ("woodsmoke", "numpy", "netCDF4")))
    for name in arguments.names:
        print(f"\n{name}")
        with TemporaryDirectory() as scratch:
            for line in BENCHMARKS[name](arguments.data.resolve(), Path(scratch)):
                print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
