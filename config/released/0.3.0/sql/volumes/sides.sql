-- Each border as each member sees it: who the neighbour is, and whether it is a fee border (3.1).
-- `holders` says who holds an area in which hours. A party holds all of its areas, so borders between them drop
-- out. Outside its dates it is no member, and so a perimeter country like any other.
CREATE TABLE sides AS
WITH ends AS (
    SELECT border, true AS is_a, area_a AS area, area_b AS far_area FROM borders
    UNION ALL
    SELECT border, false, area_b, area_a FROM borders
)
SELECT ends.border,
       ends.is_a,
       members.id AS party_id,
       far.holder AS neighbour,
       far.is_member AS neighbour_is_party,
       NOT far.is_member AND members.pays_perimeter_fee
           AND NOT list_contains(string_split(no_fee_countries, ' '), far.holder) AS is_fee,
       dense_rank() OVER (ORDER BY members.id, far.holder, far.is_member)::INTEGER AS pair,
       count(*) OVER (PARTITION BY members.id, far.holder, far.is_member) = 1 AS is_only_border,
       greatest(near.first_hour, far.first_hour) AS first_hour,
       least(near.end_hour, far.end_hour) AS end_hour
FROM ends
CROSS JOIN rule
JOIN holders near ON near.area = ends.area AND near.is_member
JOIN holders far ON far.area = ends.far_area
JOIN members ON members.party = near.holder
WHERE NOT (far.is_member AND far.holder = near.holder)
  AND far.first_hour < near.end_hour AND near.first_hour < far.end_hour;
