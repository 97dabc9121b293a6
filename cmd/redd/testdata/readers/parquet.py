"""Has Polars read each NAME.parquet of a folder, and holds every cell against NAME.csv."""

import csv
import datetime
import pathlib
import re
import sys

import polars as pl

INSTANT = re.compile(r"\d{4}-\d\d-\d\dT[\d:.]+[+-]\d\d:\d\d")
KNOWN_TYPES = {
    "detections": {"time": pl.Datetime("us", "UTC"), "receiver": pl.String, "frequency": pl.Float64, "code": pl.Int64,
                   "sensor": pl.Float64, "noise": pl.Boolean, "fish": pl.String},
    "fates": {"fish": pl.String, "mark": pl.Boolean, "first_dead": pl.Datetime("us", "UTC"), "residence_days": pl.Float64},
}


def value_of(text, dtype):
    if text == "":
        return None
    if dtype == pl.Int64:
        return int(text)
    if dtype == pl.Float64:
        return float(text)
    if dtype == pl.Boolean:
        return {"true": True, "false": False}[text]
    if dtype == pl.Datetime("us", "UTC"):
        return datetime.datetime.fromisoformat(text)
    assert dtype == pl.String, dtype
    return re.sub(r"^'(?=\s*[=+@-])", "", text)  # CSV alone guards against formulas


def compare(path):
    frame = pl.read_parquet(path)
    with open(path.with_suffix(".csv"), newline="", encoding="utf-8") as file:
        names, *rows = csv.reader(file)
    assert frame.columns == [name + "_2" * (name in names[:i]) for i, name in enumerate(names)], frame.columns
    for name, dtype in KNOWN_TYPES.get(path.stem.split("#")[0], {}).items():
        assert frame.schema[name] == dtype, frame.schema
    for column in frame.select(pl.col(pl.String)):
        texts = column.drop_nulls()
        assert texts.is_empty() or not all(INSTANT.fullmatch(text) for text in texts), f"{column.name} holds times as text"
    dtypes = frame.dtypes
    for got, row in zip(frame.iter_rows(), rows, strict=True):
        want = tuple(value_of(text, dtype) for text, dtype in zip(row, dtypes, strict=True))
        assert got == want, (got, want)
    return frame.height


tables = rows = 0
for path in sorted(pathlib.Path(sys.argv[1]).glob("*.parquet")):
    try:
        tables, rows = tables + 1, rows + compare(path)
    except Exception as error:
        sys.exit(f"{path.name}: {error!r}")
print(tables, rows)
