"""Cells with currencies, units and durations."""

import pytest


def column(cells):
    return "layout\tcost\n" + "".join(f"d{i}\t{cell}\n" for i, cell in enumerate(cells.split("|")))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        ("$5.50|-$1,548.00|$-2|($3.25)|$ (4.00)| $-   |$7", [5.5, -1548, -2, -3.25, -4, 0, 7]),
        ("1.234,50 €|- €|12,- €|−3 €", [1234.5, 0, 12, -3]),
        ("5.00 |-   |3.00 ", [5, 0, 3]),
        ("EUR 12|EUR -3.5|14 EUR", [12, -3.5, 14]),
        ("12 kr|1 300 kr|failed", [12, 1300, None]),
        ("R$ 12,5|R$ 3", [12.5, 3]),
        ("12.5%|nan%", [12.5, None]),
        ("1d5h|1m2s", [104400, 62]),
        ("$5|0", [5, 0]),
        ("12.5-|3", [-12.5, 3]),
        ("12.5 m/s^2|1e-3 m/s^2|-2m/s^2", [12.5, 0.001, -2]),
        ("40 m2|41 m2", [40, 41]),
        ("21.5 °C|-3 °C", [21.5, -3]),
        ("1 car|2 cars", [1, 2]),
        ("12 min|13.5 mins", [12, 13.5]),
        ("90 s|2 min|1.5 h|250 ms", [90, 120, 5400, 0.25]),
        ("01:10:05|0:00:01.5|26:00:00|59:30|-0:01:00", [4205, 1.5, 93600, 3570, -60]),
        (
            "1 day, 2:00:00|0 days 00:00:03.250000|1.02:00:00|1-02:00:00",
            [93600, 3.25, 93600, 93600],
        ),
        ("1h 10m 5s|1h10m|2m3.5s|45s|PT1H30M|P1DT1S", [4205, 4200, 123.5, 45, 5400, 86401]),
        ("0:01:02,5|1,5 min", [62.5, 90]),
    ],
)
def test_values_are_read(advise, figures, cells, numbers):
    found = figures(advise(column(cells), "--json"))
    assert [found[f"d{i}"][1] for i in range(len(numbers))] == numbers


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("12 EUR|13 USD", "not in the unit"),
        ("900 m|1.2 km", "not in the unit"),
        ("5 mW|6 MW", "not in the unit"),
        ("1.2k|900", "not in the unit"),
        ("1:10:05|70", "not in the unit"),
        ("5|-", "write 0 if it is zero"),
        ("S1|S2", "not a number"),
        ("3x4|5x6", "not a number"),
        ("12.5 ± 0.3|13", "not a number"),
        ("2024-01-05|2024-01-06", "not a number"),
        ("10:30:00 PM|11:30:00 PM", "not a number"),
        ("1:75:00|1:10:00", "not a number"),
        ("$5|$--3", "not a number"),
        ("-$-5|$3", "not a number"),
        ("($5)|($-3)", "not a number"),
    ],
)
def test_values_that_cannot_be_compared_are_refused(advise, cells, cause):
    assert cause in advise(column(cells)).refusal()


def test_the_unit_of_a_time_is_stated(advise):
    assert "read in seconds, and '1:10' as minutes and seconds" in advise(column("1:10|2:30")).err
    assert advise(column("12 min|13 min")).err == ""
