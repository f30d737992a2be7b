-- Exact arithmetic. DuckDB divides in floating point, so these macros work on whole numbers instead.
-- Factors and unrounded amounts have 18 decimals; later ones are cut off. Only cents() and pro_rata() round.

CREATE MACRO exact(x) AS x::DECIMAL(38, 18);
-- A unit is the 18th decimal, so a number's units are its digits without the point.
CREATE MACRO as_units(x) AS replace(exact(x)::VARCHAR, '.', '')::HUGEINT;
CREATE MACRO from_units(n) AS n::DECIMAL(38, 0) * 0.000000000000000001;

CREATE MACRO mwh(wh) AS wh::DECIMAL(38, 0) * 0.000001;

-- amount × factor, for a factor below 100.
CREATE MACRO times(amount, factor) AS
    trunc(exact(amount))::DECIMAL(38, 0) * exact(factor)
    + exact(trunc((exact(amount) - trunc(exact(amount))) * exact(factor), 18));

-- a / b in units, for whole numbers: a long division, six digits at a time.
CREATE MACRO share_in_units(a, b) AS
    a * 1000000 // b * 1000000000000
    + a * 1000000 % b * 1000000 // b * 1000000
    + a * 1000000 % b * 1000000 % b * 1000000 // b;

-- a / b, and 0 where a is 0.
CREATE MACRO quotient(a, b) AS
    CASE WHEN a = 0 THEN exact(0) ELSE from_units(share_in_units(as_units(a), as_units(b))) END;

-- Half up, on the absolute value.
CREATE MACRO cents(eur) AS round(eur, 2)::DECIMAL(18, 2);

-- yearly amount × key × hours / hours of the year, rounded once.
CREATE MACRO pro_rata(yearly_eur, key, hours, year_hours) AS
    cents(from_units(as_units(times(exact(yearly_eur) * hours, key)) // year_hours));
