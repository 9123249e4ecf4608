"""Times the search for 64 bits in 256 MiB, beside tibs and bitarray."""

import random
import timeit
from collections.abc import Callable

from bitarray import bitarray
from tibs import Tibs

import bitsift

data = b"".join(random.Random(seed).randbytes(1 << 20) for seed in range(256))
bits = bitarray(buffer=data)
needle = bits[123_456_789:][:64]
haystack, wanted = Tibs.from_bytes(data), Tibs.from_bytes(needle.tobytes())

searches: dict[str, Callable[[], list[int]]] = {
    "bitsift": lambda: [
        8 * m.offset + m.bit for m in bitsift.compile(f"b:{needle.to01()}").finditer(data)
    ],
    "tibs": lambda: list(haystack.find_all(wanted)),
    "bitarray": lambda: list(bits.search(needle)),
}
for name, search in searches.items():
    assert search() == [123_456_789]
    seconds = min(timeit.repeat(search, number=1, repeat=1 if name == "bitarray" else 9))
    print(f"{name:10}{1000 * seconds:10.1f} ms")
