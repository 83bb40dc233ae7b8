"""samplecheck stream and samplecheck emit."""

import csv
import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.batteries.prngs.reader import WordReader
from samplecheck.comparison.packing import packed
from samplecheck.readers.pipes import TimedInput
from samplecheck.readers.streams import read_stream

SAMPLECHECK = [sys.executable, "-m", "samplecheck"]
SHORT = 2**16


def sound(size):
    return np.random.default_rng(1).bytes(size)


def judged(cli, octets, *words):
    result = cli("stream", "--seed", 1, "--format", "json", *words, input=octets)
    (subject,) = json.loads(result.stdout)["subjects"]
    return result.exit_code, subject, {check["check"]: check for check in subject["checks"]}


def emitting(name):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([*SAMPLECHECK, "emit", name, "--seed", "1"], **pipes)


@pytest.mark.parametrize("bits", [8, 16, 32, 64])
def test_a_sound_stream_passes(cli, bits):
    status, subject, checks = judged(cli, sound(8 * SHORT), "--bits", bits, "--draws", SHORT)
    assert (status, subject["verdict"], subject["n"]) == (0, "pass", SHORT)
    assert "seeding" not in checks


def test_words_are_little_endian(cli):
    words = np.frombuffer(sound(8 * SHORT), dtype="<u8") | 1 << 9
    status, _, checks = judged(cli, words.astype("<u8").tobytes(), "-", "--bits", 64)
    assert status == 1
    assert "bit 9:" in checks["bit-frequency"]["detail"]


@pytest.mark.slow
def test_a_stream_that_ends_early_is_not_rewound_and_names_what_had_too_little(cli):
    Path("short.bin").write_bytes(sound(4 * 70_000 + 3))
    status, subject, checks = judged(cli, None, "short.bin")
    assert (status, subject["verdict"], subject["n"]) == (0, "warn", 70_000)
    assert [name for name in checks if checks[name]["verdict"] != "pass"] == ["length"]
    assert "ended after 70,000" in checks["length"]["detail"]
    assert "birthday-spacings (needs" in checks["length"]["detail"]
    assert cli("stream", "short.bin", "--strict").exit_code == 1


@pytest.mark.parametrize("words", [1, 2, 5, 33, 1025, 4097, 16_385])
def test_a_very_short_stream_is_a_warning(cli, words):
    assert judged(cli, b"\xff" + sound(4 * words))[1]["verdict"] == "warn"


def test_a_short_stream_can_still_fail(cli):
    assert judged(cli, np.arange(500, dtype="<u4").tobytes())[0] == 1


def test_reading_stops_at_the_verdict():
    file = io.BytesIO(bytes(64 * SHORT))
    assert sc.validate(read_stream(TimedInput(file), "zeros", 32)).verdict == "fail"
    assert file.tell() == 4 * SHORT


def test_a_pipe_may_give_words_in_pieces():
    class Dribble(io.BytesIO):
        def read(self, size):
            return super().read(min(size, 7))

    read = read_stream(TimedInput(Dribble(sound(4000))), "pipe", 32).start(0)
    assert read(300).tobytes() + read(900).tobytes() == sound(4000)


@pytest.mark.parametrize(
    ("octets", "cause"),
    [
        (b"", "stdin is empty"),
        (b"\xff\x01", "less than one 32-bit word"),
        (b"3141592653\n" * 500, "text in stdin"),
        ("0.25\r\n".encode("utf-16"), "text in stdin"),
        (b"\x93NUMPY\x01\x00", ".npy header"),
    ],
    ids=["empty", "part of a word", "text", "wide text", "npy"],
)
def test_what_is_not_a_stream_of_words_is_refused(cli, octets, cause):
    result = cli("stream", "-", input=octets)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize("file", ["missing.bin", "."])
def test_an_unreadable_file_is_refused(cli, file):
    result = cli("stream", file)
    assert result.exit_code == 2
    assert f"Cannot read {file}" in result.stderr


@pytest.mark.slow
def test_a_stream_has_every_format(cli):
    def shown(format):
        result = cli("stream", "--verbose", "--format", format, input=bytes(4 * SHORT))
        assert result.exit_code == 1
        return result.stdout

    rows = csv.DictReader(io.StringIO(shown("csv")))
    assert ("period", "fail") in [(row["check"], row["verdict"]) for row in rows]
    for format in ("table", "markdown", "junit", "html"):
        assert "The stream starts again after 1 word" in shown(format)


@pytest.mark.parametrize(("name", "dtype"), [("prng/pcg64", "<u8"), ("prng/mt19937", "<u4")])
def test_emit_writes_full_words_as_they_are(cli, name, dtype):
    result = cli("emit", name, "--seed", 4, "--draws", SHORT + 5)
    assert result.exit_code == 0
    assert result.stdout_bytes == sc.subjects()[name].start(4)(SHORT + 5).astype(dtype).tobytes()


def test_emit_packs_a_narrow_generator_without_losing_a_bit(cli):
    octets = cli("emit", "prng/randu", "--seed", 4, "--draws", 70_000).stdout_bytes
    digits = "".join(f"{word:031b}" for word in sc.subjects()["prng/randu"].start(4)(73_000))
    assert "".join(f"{word:032b}" for word in np.frombuffer(octets, "<u4")) == digits[: 32 * 70_000]


@pytest.mark.parametrize("modulus", [6, 10**9, 10**18])
def test_packing_makes_fair_words_of_any_modulus(cli, modulus):
    def start(seed):
        rng = np.random.default_rng(seed)
        return lambda n: rng.integers(modulus, size=n)

    octets = b"".join(packed(WordReader(sc.Prng(start, modulus=modulus), 1), SHORT))
    assert judged(cli, octets, "--draws", SHORT)[1]["verdict"] == "pass"


@pytest.mark.parametrize(
    ("name", "cause"),
    [("prng/pgc64", "prng/pcg64"), ("prng/*", "one generator"), ("ddg/die-6", "not a generator")],
)
def test_emit_refuses_what_is_not_one_generator(cli, name, cause):
    result = cli("emit", name)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.slow
def test_emit_feeds_stream_and_ends_quietly_when_the_pipe_closes():
    with emitting("prng/drand48") as source:
        judge = subprocess.run([*SAMPLECHECK, "stream"], stdin=source.stdout, capture_output=True)
        source.stdout.close()
        assert (source.wait(60), source.stderr.read()) == (0, b"")
    assert judge.returncode == 1
    assert b"FAIL  stdin\n  birthday-spacings" in judge.stdout


def test_a_silent_pipe_ends_at_the_timeout():
    reader, writer = os.pipe()
    with os.fdopen(reader, "rb") as pipe, os.fdopen(writer, "wb"):
        report = sc.validate(read_stream(TimedInput(pipe, timeout=0.1), "pipe", 32))
    assert report.verdict == "error"
    assert "It hung" in str(report)


@pytest.mark.skipif(not shutil.which("dieharder"), reason="needs dieharder")
def test_dieharder_reads_what_emit_writes():
    with emitting("prng/randu") as source:
        command = ["dieharder", "-g", "200", "-d", "100", "-p", "8"]
        peer = subprocess.run(command, stdin=source.stdout, capture_output=True, text=True)
        source.stdout.close()
        assert source.wait(60) == 0
    assert "FAILED" in peer.stdout
