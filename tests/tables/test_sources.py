from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sdst_milp as sdst


@pytest.mark.parametrize("dtype", ["float32", "Float32", "float32[pyarrow]", "category", object])
def test_single_precision_columns_mean_the_digits_that_they_print(dtype):
    def column(*values):
        narrow = np.array(values, dtype="float32")
        return pd.Series(list(narrow) if dtype is object else narrow, dtype=dtype)

    frame = pd.DataFrame({"job": column(7, 1.1), "time": column(12.3, 0.1)})
    jobs = sdst.read_tables(frame.assign(due=column(np.nan, 100.7))).jobs
    assert [(j.name, j.processing, j.due) for j in jobs] == [("7", 12.3, None), ("1.1", 0.1, 100.7)]


def test_decimals_are_numbers_whatever_the_decimal_mark():
    names = [Decimal("12345678901234567891.00"), Decimal("2.00")]
    frame = pd.DataFrame({"job": names, "time": [Decimal("1.500"), Decimal("2.250")]})
    frame.to_parquet("orders.parquet")
    for source in (frame, "orders.parquet"):
        jobs = sdst.read_tables(source, decimal="comma").jobs
        assert [(j.name, j.processing) for j in jobs] == [
            ("12345678901234567891", 1.5),
            ("2", 2.25),
        ]


def test_parquet_keeps_lists_and_long_numbers():
    number = 2**60 + 1
    columns = {"job": [number, 7], "time": [5, 6], "after": [None, number]}
    pq.write_table(pa.table(columns | {"machines": [["L1", "L2"], ["L3"]]}), "orders.parquet")
    first, second = sdst.read_tables("orders.parquet").jobs
    assert (first.processing, second.waits) == ({"L1": 5, "L2": 5}, {str(number): 0})


@pytest.mark.parametrize("time", ["00:00", "10:00"])
def test_a_time_zone_is_refused_at_any_hour(time):
    due = pd.to_datetime([f"2026-03-02 {time}"], utc=True)
    with pytest.raises(sdst.InputError, match="has a time zone"):
        sdst.read_tables(
            pd.DataFrame({"job": ["A"], "time": 1, "due": due}), plan_start="2026-03-01"
        )


def test_a_frame_of_midnights_is_days():
    days = pd.to_datetime(["2026-03-02", "2026-03-03"])
    stops = pd.DataFrame({"from": days[:1], "to": days[1:]})
    jobs = pd.DataFrame({"job": ["A"], "time": 1, "due": days[:1]})
    instance = sdst.read_tables(jobs, downtime=stops, plan_start="2026-03-02")
    assert (instance.jobs[0].due, instance.machines[0].downtime) == (1440, ((0, 2880),))
