import pytest
from hypothesis import given
from hypothesis import strategies as st

from fracspice import InputError
from fracspice.quantities import format_quantity, parse_band, parse_order, parse_quantity, spice_number

MAGNITUDES = st.floats(1e-15, 1e12)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("4.7u", "F", 4.7e-6),
        ("4.7µF", "F", 4.7e-6),
        ("4.7 μF", "F", 4.7e-6),
        ("4,7UF", "F", 4.7e-6),
        ("4u7", "F", 4.7e-6),
        ("1fF", "F", 1e-15),
        ("1k", "Ω", 1e3),
        ("4k7", "Ω", 4700),
        ("4R7", "Ω", 4.7),
        ("1Meg", "Ω", 1e6),
        ("1 MΩ", "Ω", 1e6),
        ("10 kOhm", "Ω", 1e4),
        ("2A", "A", 2),
        ("1mHz", "Hz", 1e-3),
        ("1MHz", "Hz", 1e6),
        ("−1.1 V", "V", -1.1),
        ("10ms", "s", 0.01),
        ("5%", "", 0.05),
    ],
)
def test_reads_values_as_engineers_type_them(text, unit, value):
    assert parse_quantity(text, "x", unit) == value


@pytest.mark.parametrize(("text", "unit"), [("1M", "Ω"), ("1M5", "Ω"), ("1F", "F"), ("9MF", "F"), ("1MA", "A")])
def test_refuses_what_spice_and_people_read_differently(text, unit):
    with pytest.raises(InputError, match=r"r1: .* is ambiguous"):
        parse_quantity(text, "r1", unit)


@pytest.mark.parametrize("value", ["", "abc", "1,000", "4.7uF", "nan", "1e999", float("inf"), 10**400, True, None, [1]])
def test_refuses_what_is_no_finite_resistance(value):
    with pytest.raises(InputError, match="r1"):
        parse_quantity(value, "r1", "Ω")


@given(MAGNITUDES, st.sampled_from(["Ω", "Hz", "s", "H", ""]))
def test_what_is_printed_reads_back(value, unit):
    assert parse_quantity(format_quantity(value % 1e6 + 1e-12, unit, 6), "x", unit) == pytest.approx(
        value % 1e6 + 1e-12, rel=1e-5
    )


@given(MAGNITUDES)
def test_spice_numbers_have_no_suffix(value):
    assert float(spice_number(value)) == pytest.approx(value, rel=1e-11)


@given(st.text(max_size=12) | st.text("0123456789.,eE+-kKmMuFR ", max_size=8))
def test_any_text_is_a_number_or_a_clear_error(text):
    try:
        assert isinstance(parse_quantity(text, "key", "F"), float)
    except InputError as error:
        assert "key" in str(error)


def test_orders_and_bands_have_their_ranges():
    assert (parse_order("1"), parse_band(["10m", 1])) == (1, (0.01, 1))
    for bad in (0, 1.01, -0.5):
        with pytest.raises(InputError, match=r"\(0, 1\]"):
            parse_order(bad)
    with pytest.raises(InputError, match="low to high"):
        parse_band([10, 1])
