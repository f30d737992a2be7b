-- Exact arithmetic. DuckDB divides in floating point, so these macros work on whole numbers instead.
-- Factors and unrounded amounts have 18 decimals; later ones are cut off. Only cents() and pro_rata() round.

CREATE MACRO exact(x) AS x::DECIMAL(38, 18);
CREATE MACRO as_units(x) AS
    trunc(exact(x))::HUGEINT * 1000000000000000000 + ((exact(x) - trunc(exact(x))) * 1000000000000000000)::HUGEINT;
CREATE MACRO from_units(n) AS n::DECIMAL(38, 0) * 0.000000000000000001;

CREATE MACRO mwh(wh) AS wh::DECIMAL(38, 0) * 0.000001;

-- amount × factor, for a factor below 100.
CREATE MACRO times(amount, factor) AS
    trunc(exact(amount))::DECIMAL(38, 0) * exact(factor)
    + exact(trunc((exact(amount) - trunc(exact(amount))) * exact(factor), 18));

-- a / b by long division, and 0 where a is 0.
CREATE MACRO quotient(a, b) AS
    CASE WHEN a = 0 THEN exact(0) ELSE from_units(
        as_units(a) * 1000000 // as_units(b) * 1000000000000
        + as_units(a) * 1000000 % as_units(b) * 1000000 // as_units(b) * 1000000
        + as_units(a) * 1000000 % as_units(b) * 1000000 % as_units(b) * 1000000 // as_units(b)
    ) END;

-- Half up, on the absolute value.
CREATE MACRO cents(eur) AS round(eur, 2)::DECIMAL(18, 2);

-- yearly amount × key × hours / hours of the year, rounded once.
CREATE MACRO pro_rata(yearly_eur, key, hours, year_hours) AS
    cents(from_units(as_units(times(exact(yearly_eur) * hours, key)) // year_hours));
