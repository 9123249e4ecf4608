"""Searches an image or a tree on a Dask cluster.

    python cluster.py tcp://scheduler:8786 '1acffc1d <id:u8>' /shared/evidence

Each worker needs bitsift, and must see the files under the same paths.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from distributed import Client

import bitsift


def ranges(root: Path, size: int) -> Iterator[tuple[Path, int]]:
    """Cuts each file into ranges of `size` bytes, and yields where they start."""
    files = sorted(path for path in root.rglob("*") if path.is_file()) if root.is_dir() else [root]
    for path in files:
        # A device tells its length only by seeking.
        with path.open("rb") as file:
            yield from ((path, skip) for skip in range(0, file.seek(0, os.SEEK_END), size))


def search(
    client: Client, pattern: bitsift.Pattern, root: Path, size: int = 1 << 30
) -> Iterator[tuple[Path, bitsift.Match]]:
    """Yields the matches in order. If a worker is lost, Dask gives its ranges to the others."""

    def search_range(pattern: bitsift.Pattern, path: Path, skip: int) -> list[bitsift.Match]:
        return list(pattern.search_file(path, skip, size))

    parts = ranges(root.absolute(), size)
    tasks = [(path, client.submit(search_range, pattern, path, skip)) for path, skip in parts]
    for path, task in tasks:
        yield from ((path, match) for match in task.result())


if __name__ == "__main__":
    _, scheduler, text, root = sys.argv
    with Client(scheduler) as client:
        for path, match in search(client, bitsift.compile(text, bits=True), Path(root)):
            print(f"{path}:{match.offset:#010x}.{match.bit}:{match.data.hex()}")
