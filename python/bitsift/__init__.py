r"""Finds byte patterns, and bit patterns at any bit offset, at the speed of memory.

>>> import bitsift
>>> pattern = bitsift.compile("1acffc1d <id:u8>", bits=True, errors=2)
>>> [(m.offset, m.bit, m.errors, m.fields) for m in pattern.finditer(b"\x03\x59\xfe\x83\xa0\xe0")]
[(0, 3, 1, {'id': 7})]
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from . import _native

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

__all__ = ["Match", "Pattern", "compile"]

_NO_END = 2**64 - 1


@dataclass(slots=True)
class Match:
    """One match."""

    offset: int
    """The byte in which it starts."""
    bit: int
    """How many bits into that byte it starts, in stream order."""
    bits: int
    """Its length in bits."""
    data: bytes
    """Its bits as the input holds them, moved to start a byte. Zeros fill the last byte."""
    errors: int
    """How many of its bits differ from the pattern."""
    inverted: bool
    """Whether it matches the pattern's complement."""
    pattern: int
    """The index of its pattern in the list, from 0."""
    fields: dict[str, int | float | bytes]
    """Its fields and spans, with any inversion, key and decoder undone."""
    xor: int
    """The key that each of its bytes is XORed with."""


class Pattern:
    """Compiled patterns, as `compile` returns them. Threads can share one."""

    def __init__(self, patterns: list[bytes], options: dict[str, object]) -> None:
        self._arguments = (patterns, options)
        self._searcher = _native.Searcher(patterns, options)

    def finditer(self, data: ReadableBuffer) -> Iterator[Match]:
        """Yields every match in a contiguous buffer, in ascending order.

        The buffer is not copied, and must not change until the iterator is finished or dropped.
        """
        return _iterate(self._searcher.in_buffer(_as_bytes(data)))

    def count(self, data: ReadableBuffer) -> int:
        """Counts the matches in a contiguous buffer."""
        matches = self._searcher.in_buffer(_as_bytes(data))
        count = matches.count()
        _warn_if_undecided(matches)
        return count

    def search_file(
        self, path: str | os.PathLike[str], skip: int = 0, length: int | None = None
    ) -> Iterator[Match]:
        """Yields the matches that start in `length` bytes of a file or device, from `skip` on.

        Offsets count from the start of the file, and the matches of adjacent ranges add up to
        those of the whole.
        """
        if skip < 0 or (length is not None and length < 0):
            raise ValueError("skip and length may not be negative")
        end = _NO_END if length is None else min(skip + length, _NO_END)
        return _iterate(self._searcher.in_file(path, skip, end))

    def __reduce__(self) -> tuple[Any, ...]:
        return Pattern, self._arguments

    def __repr__(self) -> str:
        patterns, _ = self._arguments
        more = f" and {len(patterns) - 1} more" if len(patterns) > 1 else ""
        return f"<bitsift.Pattern {patterns[0].decode(errors='replace')!r}{more}>"


def compile(
    patterns: str | bytes | Iterable[str | bytes],
    *,
    bits: bool = False,
    lsb_first: bool = False,
    fixed_strings: bool = False,
    regex: bool = False,
    ignore_case: bool = False,
    wide: bool = False,
    errors: int = 0,
    both_polarities: bool = False,
    xor: bool = False,
    no_overlap: bool = False,
    align: int | tuple[int, int] | None = None,
    max_span: int | None = None,
    decode: str | Iterable[str] = "",
) -> Pattern:
    """Compiles a pattern or a list of them. The keywords are the command's long options.

    `align` is a size, or a size and a remainder. A bad pattern raises `ValueError`.
    """
    alignment = (align, 0) if isinstance(align, int) else align
    if min(errors, max_span or 0, *(alignment or ())) < 0:
        raise ValueError("errors, align and max_span may not be negative")
    texts = [patterns] if isinstance(patterns, str | bytes) else patterns
    options: dict[str, object] = {
        "bits": bits,
        "lsb_first": lsb_first,
        "fixed_strings": fixed_strings,
        "regex": regex,
        "ignore_case": ignore_case,
        "wide": wide,
        "errors": errors,
        "both_polarities": both_polarities,
        "xor": xor,
        "no_overlap": no_overlap,
        "align": alignment,
        "max_span": max_span,
        "decode": decode if isinstance(decode, str) else ",".join(decode),
    }
    pattern = Pattern([text.encode() if isinstance(text, str) else text for text in texts], options)
    for message in pattern._searcher.warnings():
        warnings.warn(message, stacklevel=2)
    return pattern


def _as_bytes(data: ReadableBuffer) -> memoryview:
    view = memoryview(data)
    if not view.c_contiguous:
        raise ValueError("the buffer must be contiguous; numpy.ascontiguousarray makes a copy")
    return view.cast("B") if view.nbytes else memoryview(b"")


def _iterate(matches: _native.Matches) -> Iterator[Match]:
    while batch := matches.take():
        for arguments in batch:
            yield Match(*arguments)
    _warn_if_undecided(matches)


def _warn_if_undecided(matches: _native.Matches) -> None:
    if (offset := matches.undecided()) is not None:
        message = f"a match from byte {offset} could be longer than max_span, so it may be missed"
        warnings.warn(message, RuntimeWarning, stacklevel=3)
