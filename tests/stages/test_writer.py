import duckdb
import pytest
from filelock import FileLock, Timeout

from pipeline.errors import MoodshiftError
from pipeline.warehouse.writer import kept_open, let_go, open_warehouse, warehouse_lock


def is_free(home):
    try:
        with FileLock(home.locks / "warehouse.lock", timeout=0):
            return True
    except Timeout:
        return False


def test_steps_share_one_connection_until_it_is_let_go(home):
    with kept_open(home):
        with open_warehouse(home) as first:
            let_go(home)  # not from under a step
            first.execute("SELECT 1")
        assert not is_free(home)
        with open_warehouse(home) as second:
            assert second is first
        let_go(home)
        assert is_free(home)
        with open_warehouse(home) as third:
            assert third is not first
        with warehouse_lock(home), pytest.raises(duckdb.ConnectionException):
            third.execute("SELECT 1")
        with open_warehouse(home):
            pass
    assert is_free(home)


def test_a_failing_step_closes_the_shared_connection_and_names_the_cause(home):
    with kept_open(home):
        with open_warehouse(home):
            pass
        with pytest.raises(MoodshiftError, match="could not be read or written"), open_warehouse(home):
            raise duckdb.IOException("no space left")
        assert is_free(home)
        with open_warehouse(home) as con:
            assert con.execute("SELECT count(*) FROM topics").fetchall() == [(0,)]
