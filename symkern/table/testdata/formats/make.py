"""Writes the files of this folder. It needs NumPy, SciPy, openpyxl, XlsxWriter, pandas, polars, pyarrow and
DuckDB, and the programs octave-cli and soffice. Every file holds a cos t and -a sin t at
t = 0, 0.1, ..., 1.9, for a = 1 and, where it has runs, for a = 2 and 3 too."""

import datetime
import decimal
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter
from scipy import io, sparse

HERE = Path(__file__).parent
t = np.arange(20) / 10
q, p = np.cos(t), -np.sin(t)
NOON = datetime.datetime(2024, 3, 1, 12)
lapses = [datetime.timedelta(milliseconds=100 * k) for k in range(20)]
OCTAVE = """
t = (0:19)' / 10; q = cos(t); p = -sin(t); g = 9.81; title = 'a spring';
save -v6 octave-v6.mat t q p g title
for a = 1:3, runs(a).t = t; runs(a).q = a * q; runs(a).p = a * p; cells{a} = [t, a * q, a * p]'; end
save -v7 octave-structs.mat runs g
save -v7 octave-cells.mat cells
result.settings.g = g; result.data.t = t; result.data.y = single([q, p]);
save -v7 octave-nested.mat result
for k = 1:20, records(k).t = t(k); records(k).q = q(k); records(k).p = p(k); end
save -v7 octave-records.mat records
"""


def matlab() -> None:
    io.savemat(
        HERE / "scipy.mat", {"t": t, "q": q, "p": p, "spectrum": q + 1j * p, "S": sparse.eye(3).tocsc()}
    )
    io.savemat(HERE / "scipy-struct.mat", {"data": {"t": t, "q": q, "p": p}}, do_compression=True)
    cells = np.empty(3, object)
    cells[:] = [np.c_[t, a * q, a * p][: 21 - a] for a in (1, 2, 3)]
    io.savemat(HERE / "scipy-ragged.mat", {"runs": cells}, do_compression=True)
    labels = np.repeat(["low", "mid", "high"], 20).astype(object)
    columns = {"t": np.tile(t, 3), "q": np.r_[q, 2 * q, 3 * q], "p": np.r_[p, 2 * p, 3 * p]}
    io.savemat(HERE / "scipy-labels.mat", {"run": labels, **columns})
    io.savemat(HERE / "scipy-two.mat", {"first": np.c_[t, 2 * q, 2 * p], "second": np.c_[t, q, p]})
    subprocess.run(["octave-cli", "--eval", OCTAVE], cwd=HERE, check=True)


def workbooks() -> None:
    book = openpyxl.Workbook()
    book.active.title = "Settings"
    book.active.append(["g", 9.81])
    sheet = book.create_sheet("Data")
    sheet["A1"], sheet["C2"], sheet["D2"], sheet["H7"] = "Spring, 1 March", "mass", 2, "check this"
    for i, row in enumerate([("time", "q [m]", "p"), *zip([NOON + d for d in lapses], q, p, strict=True)]):
        for j, value in enumerate(row):
            sheet.cell(4 + i, 3 + j, value)
    book.save(HERE / "openpyxl-offset.xlsx")

    book = openpyxl.Workbook()
    book.active.append(["t", "q", "p"])
    for k in range(2, 22):
        book.active.append([t[k - 2], f"=COS(A{k})", f"=-SIN(A{k})"])
    book.save(HERE / "openpyxl-formulas.xlsx")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("formulas", "offset"):
            source = str(HERE / f"openpyxl-{name}.xlsx")
            subprocess.run(
                ["soffice", "--headless", "--convert-to", "xlsx", "--outdir", folder, source], check=True
            )
            (HERE / f"libreoffice-{name}.xlsx").write_bytes((Path(folder) / Path(source).name).read_bytes())

    book = openpyxl.Workbook()
    for row in [("elapsed", "q", "p"), *zip(lapses, q, p, strict=True)]:
        book.active.append(row)
    book.save(HERE / "openpyxl-durations.xlsx")
    for name, sheets in {"runs": ["Run 1", "Run 2", "Run 3"], "sheets": ["Monday", "Tuesday"]}.items():
        with pd.ExcelWriter(HERE / f"pandas-{name}.xlsx", engine="openpyxl") as writer:
            for a, title in enumerate(sheets, 1):
                pd.DataFrame({"t": t, "q": a * q, "p": a * p}).to_excel(writer, sheet_name=title)


def parquet() -> None:
    runs = [pd.DataFrame({"run": f"r{a}", "t": lapses, "q": a * q, "p": a * p}) for a in (1, 2, 3)]
    pd.concat(runs).astype({"run": "category"}).to_parquet(HERE / "pandas-runs.parquet", row_group_size=25)
    dates = pd.DatetimeIndex([NOON + d for d in lapses], tz="Europe/Paris")
    pd.DataFrame({"q": q, "p": p}, dates).to_parquet(HERE / "pandas-index.parquet", compression="gzip")
    pl.DataFrame({"t": lapses, "q": q, "p": p}).write_parquet(HERE / "polars.parquet")
    lists = {"t": t, "q": [[v] for v in q], "p": [[v] for v in p], "hits": [[1] * k for k in range(20)]}
    pq.write_table(pa.table(lists), HERE / "pyarrow-lists.parquet", compression="brotli")
    digits = [decimal.Decimal(f"{v:.9f}") for v in p]
    table = pa.table({"time": [NOON + d for d in lapses], "q": np.float32(q), "p": digits})
    options = {"compression": "lz4", "data_page_version": "2.0", "use_deprecated_int96_timestamps": True}
    pq.write_table(table, HERE / "pyarrow-types.parquet", **options)
    pq.write_table(
        pa.table({"q": pa.repeat(0.0, 10**7)}), HERE / "pyarrow-bomb.parquet", row_group_size=10**7
    )


def cell(*values: Any) -> np.ndarray:
    return np.fromiter(values, object)


def workspaces() -> None:
    y = np.c_[q, p]
    runs = [a * y for a in (1, 2, 3)]
    for name, variables in {
        "workspace": {"t": t, "y": y, "q": q, "p": p},
        "solution": {"sol": {"solver": "ode45", "x": t, "y": y.T}},
        "parts": {"t": t, "pos": {"x": q}, "vel": {"x": p}},
        "cells": {"T": cell(t, t, t), "Y": cell(*runs)},
        "paired": {"t": t, "q": cell(q, 2 * q, 3 * q), "p": cell(p, 2 * p, 3 * p)},
        "numbered": {"t": t, "run1": runs[0], "run2": runs[1], "run3": runs[2]},
        "pages": {"t": t, "X": np.dstack(runs)},
        "textscan": {"C": cell(t, q, p)},
        "readcell": {"C": np.array([["t", "q", "p"], *np.c_[t, y].tolist()], object)},
    }.items():
        io.savemat(HERE / f"scipy-{name}.mat", variables, do_compression=True)
    io.savemat(HERE / "scipy-v4.mat", {"t": t}, format="4")
    script = """t = 0:0.1:1.9; title = 'a spring'; S = speye(2);
    for a = 1:3, runs(a).y = a * [cos(t); -sin(t)]'; end
    save octave-text.mat t runs title S"""
    subprocess.run(["octave-cli", "--eval", "save_header_format_string('');" + script], cwd=HERE, check=True)


def frames() -> None:
    frame = pd.DataFrame({"t": t, "q": q, "p": p})
    runs = pd.concat([frame * [1, a, a] for a in (1, 2, 3)], keys=["a", "b", "c"], names=["run"])
    runs.to_excel(HERE / "pandas-merged.xlsx")
    frame.assign(t=lapses).to_excel(HERE / "pandas-durations.xlsx")
    with xlsxwriter.Workbook(HERE / "xlsxwriter.xlsx") as book:
        raw, sheet = book.add_worksheet("Raw"), book.add_worksheet("Data")
        sheet.activate()
        raw.hide()
        rows = [("m", "L", "g"), (1, 2, 9.81), ("t", "q", "p", "E"), *zip(t, q, p, strict=True)]
        for i, row in enumerate(rows):
            raw.write_row(i, 0, row)
            sheet.write_row(i, 1, [*row, f"=C{i + 1}^2"] if i > 2 else row)
        sheet.write_row(24, 1, ("max", 1, 0))
    lists = {"run": [1, 2, 3], "q": [q, 2 * q, 3 * q], "p": [p, 2 * p, 3 * p], "t": [t, t, t]}
    pl.DataFrame(lists).write_parquet(HERE / "polars-runs.parquet")
    index = pd.RangeIndex(0, 2000, 100, name="t (ms)")
    pd.DataFrame({"q": q, "p": p}, index).to_parquet(HERE / "pandas-range.parquet")
    query = "select to_milliseconds((1000 * t)::int) as t, q, p, repeat('a', 32)::uuid as run from frame"
    duckdb.sql(query).write_parquet(str(HERE / "duckdb.parquet"))


if __name__ == "__main__":
    matlab()
    workbooks()
    parquet()
    workspaces()
    frames()
