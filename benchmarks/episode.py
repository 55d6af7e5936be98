"""The Grenland case, and a year of EPISODE ASCII against writing as many pre-formatted bytes."""

import hashlib
import os
from pathlib import PurePosixPath

from timing import best_of, woodsmoke_run

import woodsmoke


def measure(data, scratch):
    path = data / "cases/grenland/case.toml"
    as_it_is = woodsmoke_run(path, scratch / "case", report=True)
    yield f"the Grenland case as it is, with report.html: {as_it_is}"
    outputs = {"outputs": {"episode": {"use": "episode", "domain": "grenland"}}}
    case = woodsmoke.Case.load(path, outputs)
    (plan,) = woodsmoke.compute(case)._plans(scratch, PurePosixPath())
    files = {scratch / file.name: file for file in plan.files if file.holds_mass}

    def on_disk(write):
        for path in files:
            path.unlink(missing_ok=True)
            write(path)
            with path.open("r+b") as file:
                os.fsync(file.fileno())

    ours, _ = best_of(3, lambda: on_disk(lambda path: files[path].write(path)))
    size = min(path.stat().st_size for path in files)
    with next(iter(files)).open("rb") as file:
        day = file.read(size // 365)

    def blocks(path):
        with path.open("wb") as file:
            file.writelines([day] * 365)

    plain, _ = best_of(3, lambda: on_disk(blocks))
    checksum, _ = best_of(3, lambda: [hashlib.file_digest(p.open("rb"), "sha256") for p in files])
    whole, _ = best_of(
        2, lambda: woodsmoke.run(case, scratch / "run", overwrite=True, report=False)
    )
    yield f"pre-formatted blocks, {size * len(files) / 1e6:,.0f} MB synced to disk: {plain:.2f} s"
    yield f"the writer, synced to disk: {ours:.2f} s, {ours / plain:.1f} times that"
    yield f"woodsmoke.run from the raw files: {whole:.2f} s, of which checksums {checksum:.2f} s"
