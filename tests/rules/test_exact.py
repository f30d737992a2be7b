"""The SQL macros against Python's fractions."""

import signal
import threading
from decimal import Decimal
from fractions import Fraction

import duckdb
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from itc.core.errors import interruptible
from itc.core.money import half_up
from itc.lake.views import run_query
from itc.rules.database import empty_database

seeded = settings(derandomize=True, deadline=None, max_examples=60)
amounts = st.decimals(-(10**12), 10**12, places=9)


def evaluated(expression, *values):
    columns = ", ".join(f"?::DECIMAL(38, 9) AS {name}" for name in "ab"[: len(values)])
    with empty_database() as connection:
        return connection.execute(f"SELECT {expression} FROM (SELECT {columns})", list(map(str, values))).fetchone()[0]


def cut_off(value):
    return Fraction(int(value * 10**18), 10**18)


@seeded
@given(amounts, amounts.filter(lambda b: abs(b) >= 1))
@example(Decimal("-0.000000001"), Decimal(3))
def test_a_quotient_has_18_true_decimals(a, b):
    assert Fraction(evaluated("quotient(a, b)", a, b)) == cut_off(Fraction(a) / Fraction(b))


@seeded
@given(st.integers(0, 4 * 10**12), st.integers(1, 4 * 10**12))
def test_the_hourly_key_has_18_true_decimals_in_64_bits(transit_wh, load_wh):
    units = evaluated("share_in_units(a::BIGINT, (a + b)::BIGINT)", transit_wh, load_wh)
    assert units == transit_wh * 10**18 // (transit_wh + load_wh)


@seeded
@given(amounts, st.decimals(-1, 1, places=9))
@example(Decimal("0.12"), Decimal("0.5"))
@example(Decimal("-0.12"), Decimal("0.5"))
def test_a_part_of_a_yearly_amount_is_rounded_once(yearly_eur, key):
    assert evaluated("pro_rata(a, b, 730, 8760)", yearly_eur, key) == half_up(Fraction(yearly_eur) * Fraction(key) / 12)


@pytest.mark.parametrize("fails", [False, True])
def test_nothing_passes_from_one_calculation_to_the_next(fails):
    with empty_database() as connection:
        connection.execute("CREATE TABLE claims AS SELECT 1")
        if fails:
            with pytest.raises(duckdb.ConversionException):
                connection.execute("SELECT 'x'::INTEGER")
    with empty_database() as connection:
        assert connection.execute("SHOW TABLES").fetchall() == []
        assert connection.execute("SELECT cents(0.005)").fetchone() == (Decimal("0.01"),)


def test_ctrl_c_during_a_query_stays_an_interrupt(workspace, request):
    endless = "SELECT max(hash(range)) FROM range(100000000000)"
    # A process that was started in the background ignores the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    def calculate():
        with empty_database() as connection:
            connection.execute(endless).fetchall()

    for work in (calculate, lambda: workspace.query(endless)):
        threading.Timer(1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            work()


def test_ctrl_c_stops_a_query_that_duckdbs_own_threads_run(request):
    # A query that is not stopped runs for minutes. If it gets to its end, it advances the sequence.
    endless = "SELECT nextval('ends'), most FROM (SELECT max(hash(range)) AS most FROM range(100000000000))"
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))

    with duckdb.connect(config={"threads": 4}) as connection:
        connection.execute("CREATE SEQUENCE ends")
        # It is chance which thread takes the work.
        for _ in range(5):
            with pytest.raises(KeyboardInterrupt), interruptible():
                threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
                run_query(connection, endless)
        assert connection.execute("SELECT nextval('ends')").fetchone() == (1,)
