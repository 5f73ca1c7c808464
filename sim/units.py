"""Quantities with units, read into seconds, bits a second, bytes, packets a second and shares of 1.

Each `parse_` function returns a finite number that is not negative, or raises `InputError`. Each `format_`
function writes text that parses back to the very same float, unless it is given `digits` to round to.
"""

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

from sim.errors import InputError

_QUANTITY = re.compile(r"([-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?)\s*(.*)", re.DOTALL)
_NOT_FINITE = re.compile(r"[-+]?\.?(nan|inf)", re.IGNORECASE)
_DATA_UNIT = re.compile(r"(?ai:([kmgt]i?)?(bits?|bytes?|b)(ps|/s|/sec)?)")
_LONGEST = 80

_SECONDS = {
    spelling: Decimal(seconds)
    for spellings, seconds in {
        "ns nsec nanosecond nanoseconds": "1e-9",
        "us \u03bcs usec microsecond microseconds": "1e-6",
        "ms msec millisecond milliseconds": "1e-3",
        "s sec secs second seconds": "1",
        "min mins minute minutes": "60",
        "h hr hour hours": "3600",
        "d day days": "86400",
    }.items()
    for spelling in spellings.split()
}
_PREFIXES = {"": 1} | {
    letter + binary: (1024 if binary else 1000) ** power
    for power, letter in enumerate("kmgt", 1)
    for binary in ("", "i")
}
_PACKETS = {"pps": 1, "kpps": 10**3, "mpps": 10**6, "packets/s": 1, "pkt/s": 1, "p/s": 1, "/s": 1}


class Rate(NamedTuple):
    """A flow's rate as it was given: in packets a second, or in bits a second."""

    value: float
    in_bits: bool = False

    def packets(self, size: float) -> float:
        """Packets a second, when each has `size` bytes."""
        return self.value / (8 * size) if self.in_bits else self.value


def parse_time(text: object) -> float:
    """Seconds, from such as `100ms`, `14396 us` or `2h`."""
    number, unit = _split(text, "a time", "ms", "s")
    if unit.casefold() not in _SECONDS:
        raise _unknown(text, "time", "ns, us, ms, s, min, h or d")
    return _finite(number * _SECONDS[unit.casefold()], text)


def is_time(text: str) -> bool:
    """Whether `text` is a number with a unit of time."""
    match = _QUANTITY.fullmatch(text.strip()[:_LONGEST])
    return bool(match and match[2].casefold() in _SECONDS)


def parse_bandwidth(text: object) -> float:
    """Bits a second, from such as `100Mbps`, `10Mbit/s` or `1 Gbit`. A capital B is bytes: `1MBps` is 8e6."""
    number, unit = _split(text, "a bandwidth", "Mbps", "Gbps")
    bits = _bits_a_second(unit)
    if bits is None:
        raise _unknown(text, "bandwidth", "bps, kbps, Mbps, Gbps or Tbps")
    return _finite(number * bits, text)


def parse_size(text: object) -> int:
    """Whole bytes, from such as `64B`, `1.5kB` or `1KiB`."""
    number, unit = _split(text, "a size", "B")
    match = _DATA_UNIT.fullmatch(unit)
    if not match or match[3] or match[2] == "b":
        raise _unknown(text, "size", "B, kB or KiB, with a capital B for bytes")
    size = _finite(number * _bits(match) / 8, text)
    if not size.is_integer():
        raise InputError(f"{_shown(text)} is not a whole number of bytes", f"Write {math.ceil(size)}B.")
    return int(size)


def parse_share(text: object, *, above_whole: bool = False) -> float:
    """A share in [0, 1], or with `above_whole` any, from such as `5%`."""
    bare = _QUANTITY.fullmatch(str(text).strip()[:_LONGEST])
    if bare and not bare[2] and 0 < float(bare[1]) <= 1:
        meant = f"Write {format_share(float(bare[1]))} if that is a fraction, or {bare[1]}%."
        raise InputError(f"{bare[1]} has no unit", meant)
    number, unit = _split(text, "a share", "%")
    if unit != "%":
        raise _unknown(text, "share", "%")
    if number > 100 and not above_whole:
        raise InputError(f"{_shown(text)} is more than the whole", "Write a share from 0% to 100%.")
    return _finite(number / 100, text)


def parse_rate(text: object) -> Rate:
    """A flow's rate, from such as `1000pps` or `8Mbps`."""
    number, unit = _split(text, "a rate", "pps", "Mbps")
    if unit.casefold() in _PACKETS:
        return Rate(_finite(number * _PACKETS[unit.casefold()], text))
    bits = _bits_a_second(unit)
    if bits is None:
        raise _unknown(text, "rate", "pps, kpps, kbps, Mbps or Gbps")
    return Rate(_finite(number * bits, text), in_bits=True)


def format_time(seconds: float, digits: int | None = None) -> str:
    """Such as `12.5ms`."""
    return _format(seconds, {"s": 0, "ms": -3, "us": -6, "ns": -9}, digits)


def format_bandwidth(bits: float, digits: int | None = None) -> str:
    """Such as `1Gbps`."""
    return _format(bits, {"Tbps": 12, "Gbps": 9, "Mbps": 6, "kbps": 3, "bps": 0}, digits)


def format_size(size: float, digits: int | None = None) -> str:
    """Such as `1500B`, or with `digits`, `1.5kB`."""
    return _format(size, {"TB": 12, "GB": 9, "MB": 6, "kB": 3, "B": 0} if digits else {"B": 0}, digits)


def format_share(share: float, digits: int | None = None) -> str:
    """Such as `5%`."""
    return _format(share, {"%": -2}, digits)


def format_rate(rate: Rate, digits: int | None = None) -> str:
    """Such as `1000pps` or `8Mbps`."""
    return format_bandwidth(rate.value, digits) if rate.in_bits else _format(rate.value, {"pps": 0}, digits)


def _split(text: object, kind: str, *usual: str) -> tuple[Decimal, str]:
    """The number and the unit. A bare zero needs no unit, so it is given the first of the `usual` ones."""
    example = f"Write a number and its unit, such as 10{usual[0]}."
    if isinstance(text, bool) or not isinstance(text, str | int | float):
        found = "nothing" if text is None else "a mapping" if isinstance(text, Mapping) else _shown(text)
        raise InputError(f"expected {kind}, found {found}", example)
    written = str(text).strip()
    match = _QUANTITY.fullmatch(written) if len(written) <= _LONGEST else None
    if not match:
        raise InputError(
            f"{_shown(text)} is not {'a finite number' if _NOT_FINITE.match(written) else kind}", example
        )
    number, unit = Decimal(match[1]), match[2]
    if re.match(r",[0-9]", unit):
        raise InputError(f"{_shown(text)} has a comma", "Write decimals with a point, and thousands bare.")
    if number < 0:
        raise InputError(f"{_shown(text)} is negative", f"Write {kind} of zero or more.")
    if not unit and number:
        raise InputError(f"{match[1]} has no unit", f"Write {' or '.join(match[1] + u for u in usual)}.")
    return abs(number), unit or usual[0]


def _bits(unit: re.Match[str]) -> int:
    in_bytes = unit[2] == "B" or unit[2].lower().startswith("byte")
    return _PREFIXES[(unit[1] or "").lower()] * (8 if in_bytes else 1)


def _bits_a_second(unit: str) -> int | None:
    """What one `unit` is worth. `Mbit` may leave out the second, as in tc and Shadow; `MB` may not."""
    match = _DATA_UNIT.fullmatch(unit)
    if not match or not (match[3] or match[2].lower().startswith("bit")):
        return None
    if match[2] == "B" and match[3] == "PS":
        raise InputError(f"{unit} may mean bits or bytes", f"Write {unit[:-3]}bps or {unit[:-3]}B/s.")
    return _bits(match)


def _finite(number: Decimal, text: object) -> float:
    if math.isinf(float(number)):
        raise InputError(f"{_shown(text)} is too large to be a finite number", "Check its exponent.")
    return float(number)


def _unknown(text: object, kind: str, units: str) -> InputError:
    return InputError(f"{_shown(text)} has no unit of {kind}", f"Use {units}.")


def _shown(text: object) -> str:
    shown = repr(text)
    return shown if len(shown) <= 40 else shown[:37] + "..."


def _format(value: float, powers: Mapping[str, int], digits: int | None) -> str:
    number = Decimal(repr(float(value)) if digits is None else f"{value:.{digits}g}")
    size = number.adjusted() if number else 0
    unit = next((unit for unit, power in powers.items() if size >= power), list(powers)[-1])
    scaled = number.scaleb(-powers[unit]).normalize()
    return f"{scaled:{'f' if abs(scaled.adjusted()) < 16 else 'e'}}{unit}"
