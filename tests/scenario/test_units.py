import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim import units
from sim.errors import InputError
from tests.scenario.drafts import refusal

PARSERS = units.parse_time, units.parse_bandwidth, units.parse_size, units.parse_share, units.parse_rate


@pytest.mark.parametrize(
    ("parse", "readings"),
    [
        (units.parse_time, {"100ms": 0.1, "14396 us": 0.014396, "3\u00b5s": 3e-6, "3\u03bcs": 3e-6, "0": 0}),
        (units.parse_time, {"1.5min": 90, "2h": 7200, "1d": 86400, "1e-3s": 0.001, " .5 Sec ": 0.5}),
        (
            units.parse_bandwidth,
            {"100Mbps": 1e8, "1 Gbit": 1e9, "10Mbit/s": 1e7, "64kbps": 64e3, "1mbps": 1e6},
        ),
        (units.parse_bandwidth, {"1MBps": 8e6, "1MB/s": 8e6, "1Mb/s": 1e6, "1Kibit": 1024, "9600bps": 9600}),
        (units.parse_size, {"64B": 64, "1.5kB": 1500, "1KiB": 1024, "100 bytes": 100, "512 bits": 64}),
        (units.parse_share, {"5%": 0.05, "0.1 %": 0.001, "100%": 1, 0: 0}),
        (units.parse_rate, {"1.5pps": (1.5, False), "2kpps": (2000, False), "8Mbps": (8e6, True)}),
    ],
)
def test_readings(parse, readings):
    assert {text: parse(text) for text in readings} == readings


@pytest.mark.parametrize(
    ("parse", "text", "said"),
    [
        (units.parse_time, 100, "100ms"),
        (units.parse_time, "-1ms", "negative"),
        (units.parse_time, "NaN ms", "finite"),
        (units.parse_time, float("inf"), "finite"),
        (units.parse_time, "1e999s", "finite"),
        (units.parse_time, "1,5ms", "comma"),
        (units.parse_time, "5m", "min"),
        (units.parse_time, True, "expected a time"),
        (units.parse_bandwidth, "100", "100Mbps"),
        (units.parse_bandwidth, "10MBPS", "bits or bytes"),
        (units.parse_bandwidth, "10MB", "Mbps"),
        (units.parse_size, "64b", "capital B"),
        (units.parse_size, "1.5B", "whole"),
        (units.parse_share, 0.05, "5%"),
        (units.parse_share, "101%", "100%"),
        (units.parse_rate, "1000", "1000pps"),
    ],
)
def test_refusals_show_the_cure(parse, text, said):
    assert said in str(refusal(parse, text))


@given(st.floats(0, 1e300), st.floats(0, 1))
def test_what_is_written_reads_back_exactly(number, share):
    assert units.parse_time(units.format_time(number)) == number
    assert units.parse_bandwidth(units.format_bandwidth(number)) == number
    assert units.parse_rate(units.format_rate(units.Rate(number))) == (number, False)
    assert units.parse_share(units.format_share(share)) == share


def test_rounding_picks_the_unit_after_it():
    assert units.format_time(0.99999, 3) == "1s"
    assert units.format_time(0.0122749, 4) == "12.27ms"
    assert units.format_size(1_234_567, 3) == "1.23MB"


@given(st.sampled_from(PARSERS), st.text("0123456789.e+-%/ mskMGBbipth\u00b5\u212a", max_size=12) | st.text())
def test_any_text_gives_a_number_or_a_named_error(parse, text):
    try:
        value = parse(text)
    except InputError as error:
        assert error.cure
    else:
        assert 0 <= getattr(value, "value", value) < float("inf")
