"""Gets files into a folder safely: lock, stage, resume, publish, workers.

A command replaces or removes only a file that it wrote and whose checksum is unchanged. The
checksums are in `ledger.json`, or in `.woodsmoke` for `init`, `demo`, `regrid` and `stock`. With or
without `--overwrite`, it refuses to replace an input, a file or link that is not its own, or one
that you edited. An earlier run's other files are removed, but edited ones and inputs stay, with a
warning. A path with a control character is refused, since run files quote it.

A file is set aside in `.woodsmoke/kept-TIME/`, which nothing empties, when `--resume` mends it,
`demo --overwrite` restores it, or `init`, `regrid` or `stock` replaces one with no checksum.

Files get their final names only when the whole ledger has closed, and `ledger.json` comes last. So
`--overwrite` needs room for both runs, and a kill, a full disk or a lack of memory leaves earlier
output intact. The last renames are finished despite Ctrl-C, and after a kill by the next run there.
One run at a time holds the folder; without `flock`, a killed one may leave `.woodsmoke/lock` for
you to delete.

`--resume` writes the files that are missing or damaged, so day or month files resume best. It
refuses if the case, a library's version, an input, a function given as a stage, or any total has
changed. It cannot see an installed plugin that only moves mass, unless its version or a file read
through `context.path` has changed.
"""
