import doctest
import json
import mmap
import pickle
import random
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from bitarray import bitarray

import bitsift

DATA = bytes(random.Random(1).choices(b"ab\x01\x03\x9d", k=300_000))


def command(*arguments):
    program = Path(sys.executable).with_name("bitsift")
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=False)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "f").write_bytes(DATA)
    return tmp_path / "f"


def test_the_examples_run():
    assert doctest.testmod(bitsift) == (0, 3)
    manual = Path(__file__).parents[2] / "docs/python.md"
    failed, attempted = doctest.testfile(str(manual), module_relative=False)
    assert failed == 0 < attempted


@pytest.mark.parametrize(
    ("patterns", "options", "flags"),
    [
        (["61626162 <x:i16le>", "0103 [1-9] 616161"], {}, []),
        (["61626162 <id:u8>"], {"bits": True, "errors": 2}, ["-b", "-k2"]),
        (["62626161"], {"both_polarities": True, "errors": 8}, ["--both-polarities", "-k8"]),
        (["616161 <n:u8:1..3> [n*9] 62"], {"no_overlap": True}, ["--no-overlap"]),
        (["[AB]{7,}"], {"regex": True, "ignore_case": True}, ["-E", "-i"]),
        (['!"!"!'], {"fixed_strings": True, "xor": True}, ["-F", "--xor"]),
        (["616161"], {"align": (4, 1)}, ["--align=4+1"]),
        (["d1d1d1"], {"decode": ["diff"]}, ["--decode=diff"]),
    ],
)
def test_matches_are_those_of_the_command(path, patterns, options, flags):
    lines = command("--json", *flags, *(f"-e{text}" for text in patterns), path).stdout.splitlines()
    defaults = {"bit": 0, "errors": 0, "inverted": False, "pattern": 1, "fields": {}, "xor": 0}
    expected = [
        bitsift.Match(
            **{key: line[key] for key in ["offset", "bit", "errors", "inverted", "fields", "xor"]},
            bits=4 * len(line["data"]),
            data=bytes.fromhex(line["data"]),
            pattern=int(line["pattern"]) - 1,
        )
        for line in (defaults | json.loads(line) for line in lines)
    ]
    pattern = bitsift.compile(patterns, **options)
    assert expected
    assert list(pattern.finditer(DATA)) == list(pattern.search_file(path)) == expected
    assert pattern.count(DATA) == len(expected)


@pytest.mark.parametrize("endian", ["big", "little"])
@pytest.mark.parametrize("length", [3, 13, 33, 64, 200])
def test_bit_offsets_are_those_of_bitarray(endian, length):
    stream = bitarray(endian=endian)
    stream.frombytes(DATA[:20_000] * 2)
    needle = stream[1003 : 1003 + length]
    pattern = bitsift.compile(f"b:{needle.to01()}", lsb_first=endian == "little")
    found = list(pattern.finditer(stream))
    assert [8 * m.offset + m.bit for m in found] == list(stream.search(needle))
    assert {(m.bits, m.data) for m in found} == {(length, needle.tobytes())}


def test_any_contiguous_buffer_is_searched_where_it_lies(path):
    pattern = bitsift.compile("61626162")
    array = np.frombuffer(DATA, np.float32).reshape(-1, 100)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as mapped:
        for buffer in [bytearray(DATA), memoryview(DATA), mapped, array]:
            assert list(pattern.finditer(buffer)) == list(pattern.finditer(DATA))
    assert pattern.count(b"") == pattern.count(array[:0]) == 0
    with pytest.raises(ValueError, match="contiguous"):
        pattern.count(array[:, ::2])
    with pytest.raises(TypeError):
        pattern.finditer("text")

    held = bytearray(DATA)
    matches = pattern.finditer(held)
    with pytest.raises(BufferError):
        held.clear()
    del matches
    held.clear()


def test_ranges_of_a_file_add_up(path):
    pattern = bitsift.compile("6162 [0-20] 0303", bits=True)
    parts = [m for skip in range(0, 400_000, 7777) for m in pattern.search_file(path, skip, 7777)]
    assert parts == list(pattern.search_file(path))
    with pytest.raises(FileNotFoundError, match="absent"):
        pattern.search_file(path.with_name("absent"))
    with pytest.raises(IsADirectoryError):
        list(pattern.search_file(path.parent))


@pytest.mark.parametrize(
    ("text", "options", "flags"),
    [("1acfz", {}, []), ("61 [n]", {}, []), ("(", {"regex": True}, ["-E"]), ("", {}, [])],
)
def test_a_bad_pattern_gets_the_message_of_the_command(path, text, options, flags):
    with pytest.raises(ValueError) as error:
        bitsift.compile(text, **options)
    assert command(*flags, "-e", text, path).stderr == f"bitsift: {error.value}\n"


def test_a_search_that_stops_at_the_limit_says_so():
    with pytest.warns(RuntimeWarning, match="byte 0"):
        assert bitsift.compile("61 [-] 62", max_span=100).count(b"a" + bytes(999) + b"b") == 0


def test_patterns_and_matches_pickle():
    pattern = bitsift.compile("6161 <body:( <x:f32le:0..1> )>", bits=True, errors=1)
    found = list(pattern.finditer(DATA[:2000]))
    assert found
    assert pickle.loads(pickle.dumps(found)) == found
    assert list(pickle.loads(pickle.dumps(pattern)).finditer(DATA[:2000])) == found


def test_an_endless_search_is_lazy_lets_other_threads_run_and_answers_ctrl_c():
    assert next(bitsift.compile("00").search_file("/dev/zero", skip=5)).offset == 5
    matches = bitsift.compile("01").search_file("/dev/zero")
    # A shell's background job starts with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread can send the signal only if the search has released the GIL.
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        next(matches)
