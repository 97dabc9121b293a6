"""The baseline for speed: Polars splits SRX800 rows and parses their times and numbers, and does no more.

Cutting each line at fixed columns, in one streaming query, is twice as fast as splitting it at blanks.
Prints the rows read and the seconds taken, leaving out Python's start and the search for each table.
"""
import sys
import time

import polars


def find_table(path):
    """Returns the lines above a log's rows, and the number of rows."""
    with open(path) as log:
        above = next(n for n, line in enumerate(log, 1) if line.split()[:2] == ["Date", "Time"])
        return above, sum(line[:1].isdigit() for line in log)


def cell(start, width):
    return polars.col("line").str.slice(start, width).str.strip_chars_start(" ")


def rows(path, above, count):
    lines = polars.scan_csv(path, has_header=False, separator="\x01", quote_char=None, skip_lines=above, n_rows=count,
                            schema={"line": polars.String})
    return lines.select(time=polars.col("line").str.slice(0, 18).str.to_datetime("%m/%d/%y  %H:%M:%S", cache=False),
                        channel=cell(18, 10).cast(polars.Int32), code=cell(28, 8).cast(polars.Int32),
                        antenna=cell(36, 15), power=cell(51, 8).cast(polars.Int32))


tables = [(path, *find_table(path)) for path in sys.argv[1:]]
start = time.perf_counter()
table = polars.concat(rows(*found) for found in tables).collect(engine="streaming")
print(len(table), time.perf_counter() - start)
