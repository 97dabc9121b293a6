"""The baseline for import speed: pandas splits SRX800 rows and parses their times, and does no more.

Prints the rows read and the seconds taken, leaving out Python's start and the search for each table.
"""
import sys
import time

import pandas

rows, seconds = 0, 0.0
for path in sys.argv[1:]:
    with open(path) as log:
        header = next(n for n, line in enumerate(log) if line.split()[:2] == ["Date", "Time"])
    with open(path) as log:
        count = sum(1 for n, line in enumerate(log) if n > header and line[:1].isdigit())
    start = time.perf_counter()
    table = pandas.read_csv(path, sep=r"\s+", skiprows=header + 1, nrows=count,
                            names=["date", "time", "channel", "code", "antenna", "power"])
    # Apart, pandas parses each distinct date once, which is over three times as fast as parsing them joined.
    table["when"] = pandas.to_datetime(table["date"], format="%m/%d/%y") + pandas.to_timedelta(table["time"])
    seconds += time.perf_counter() - start
    rows += len(table)
print(rows, seconds)
