"""Tables, from a file's bytes to its header, numbers and dates.

A table gives the same result as a clean file would, or a message with the file, the row and the
option that settles the doubt. What is left out or guessed is among the ledger's assumptions. A row
is a text file's line or a sheet's row; records of Parquet, JSON and PX count from 1, and a
DataFrame's rows from 0.

**Formats** are told from the content. Any may be in gzip, bzip2, xz or zip, where `sheet` names the
member.

- CSV, with a comma, semicolon, tab, bar or spaces. UTF-8, -16 and -32 are recognised, and
  Windows-1252, Mac Roman and DOS 850 guessed; others need `encoding`. A file that was cut off
  inside its last field cannot be told from a whole one.
- Excel, with the extra `spreadsheets`: the one visible sheet that has the columns, hidden rows
  included. Save `.ods` as `.xlsx`. Parquet needs the extra `parquet`.
- JSON-stat 1 and 2, and PX without `KEYS`: a row for each value, with `<variable>`,
  `<variable> code`, `unit` and `value`. Eurostat's TSV gets the columns of SDMX-CSV.
- JSON: a list of records, a record a line, or lists beside a list `time`. Nested names are dotted,
  as in `geometry.coordinates.0`. A DataFrame's named index is a column.

**Headers** must be in the first 300 rows, and may be a comment. Case, spaces, `_` and `-` do not
count. Several rows are joined, as `Wood | 2020`, and any part that fits one column names it. An
empty or repeated header is named by its letter, as `column A`. Years as columns become a column
`year` in an activity; elsewhere write `columns = { population = "{year}" }`.

**Rows** of titles, comments and footnotes are left out, with a warning if one looks like data. So
is a last row `Total` that is the sum of the others. A merged label holds for each of its rows, and
a merged amount counts once. A row with the wrong number of fields is refused, unless unquoted
commas in a few names explain it.

**Numbers** may be `1234,5`, `1 234,5`, `1.234,5`, `1,234.5`, `1'234.5`, `1.2E+03` or `91 %`. A lone
`1,609` or `1.609` needs `decimal`, though between commas the latter is a fraction. `..`, `.`, `:`,
`-`, `NA`, `[no data]` and notation keys such as `NE` are missing, and never zero unless `zero`
lists them. A mark in `missing` is read as an empty cell; coordinates are never marks.

**Codes** are text. A spreadsheet's `301.0` is `301`, which matches `0301`. An id that was rounded
to `2.17E+13` is refused.

**Dates** may be `2020-01-31`, `31.01.2020`, `1/31/20`, `20200131`, `31 Jan 2020` or Excel's, in one
spelling a column, but no day number such as `43831`. `01/02/2020` needs `date_format` unless
another row shows the order. Times may be `18:00`, `24:00` or `6:00 PM`, with or without an offset,
and beside a date also `1800` or `18`. A local time that the clock skips or repeats is refused.

**`where`** names a column as the file does or as woodsmoke does. `"wood"` also keeps `Wood`, `"AT"`
keeps `AT:Austria`, `3` keeps `03 Oslo`, and `"{year}"` any date in the year. `"E0[6-9]*"` is a
pattern. A listed value that is not found is a warning. `{year}` is filled into `path`, `sheet` and
`columns` too.

**A `unit` or `crs` that contradicts the file's** is more often a slip than a correction, so it is
refused or noted until `override` names it.

**Agencies' layouts.** A table that lacks our columns is offered to the dialects. If two recognise
it, name one as `dialect`.

**Limits:** 2 GB unpacked, 20 million rows, and 300 million values. Text is refused at once if 200
bytes a row and 30 a value cannot be reserved.
"""
