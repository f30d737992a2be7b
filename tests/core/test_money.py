from decimal import Decimal
from fractions import Fraction

import duckdb
import pytest
from hypothesis import given
from hypothesis import strategies as st

from itc.core.money import half_up, share_out
from itc.core.resources import sql_step

amounts = st.decimals(-(10**10), 10**10, places=2)
weights = st.dictionaries(st.sampled_from("ABCDEFG"), st.decimals(0, 10**8, places=6), min_size=1)


@pytest.mark.parametrize(
    ("value", "rounded"), [("0.005", "0.01"), ("-0.005", "-0.01"), ("2.675", "2.68"), ("-0.004", "0.00")]
)
def test_half_up_works_on_the_absolute_value(value, rounded):
    assert str(half_up(Decimal(value))) == rounded


def test_ties_go_to_the_first_code():
    shares = share_out(Decimal("-0.02"), dict.fromkeys("CBA", Decimal(1)))
    assert shares == {"A": Decimal("-0.01"), "B": Decimal("-0.01"), "C": 0}


@given(amounts, weights.filter(lambda found: any(found.values())))
def test_shares_add_up_and_are_each_within_a_cent(amount, by):
    shares = share_out(amount, by)
    assert sum(shares.values()) == amount
    for party, share in shares.items():
        assert abs(Fraction(share) - Fraction(amount) * Fraction(by[party]) / Fraction(sum(by.values()))) < Fraction(
            1, 100
        )


@pytest.fixture(scope="module")
def sql():
    return duckdb.connect().execute(sql_step("exact"))


@given(st.decimals(-(10**11), 10**11, places=9), st.decimals(0, 1, places=18), st.integers(0, 8784))
def test_sql_rounds_once_like_exact_fractions(sql, amount, key, hours):
    query = "SELECT pro_rata(a::DECIMAL(38, 9), k::DECIMAL(38, 18), h, 8784) FROM (SELECT ? a, ? k, ? h)"
    (got,) = sql.execute(query, [f"{amount:f}", f"{key:f}", hours]).fetchone()
    assert got == half_up(Fraction(amount) * Fraction(key) * hours / 8784)


def test_sql_rounds_an_exact_half_cent_up(sql):
    assert sql.execute("SELECT pro_rata(0.1, 0.15, 1, 3), pro_rata(-0.1, 0.15, 1, 3)").fetchone() == (
        Decimal("0.01"),
        Decimal("-0.01"),
    )


@given(st.decimals(0, 10**11, places=6), st.decimals(1, 10**11, places=6))
def test_sql_divides_to_18_decimals(sql, a, b):
    query = "SELECT quotient(a::DECIMAL(38, 6), b::DECIMAL(38, 6)) FROM (SELECT ? a, ? b)"
    (got,) = sql.execute(query, [f"{a:f}", f"{b:f}"]).fetchone()
    assert 0 <= Fraction(a) / Fraction(b) - Fraction(got) < Fraction(1, 10**18)
