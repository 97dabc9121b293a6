"""Has openpyxl read a workbook, and prints each worksheet's rows as JSON, with each cell as TYPE:VALUE."""

import json
import sys

import openpyxl
from openpyxl.utils.escape import unescape


def show(cell):
    if cell.value is None:
        return ""
    return f"{cell.data_type}:{unescape(str(cell.value))}"


json.dump({sheet.title: [[show(cell) for cell in row] for row in sheet] for sheet in openpyxl.load_workbook(sys.argv[1])}, sys.stdout)
