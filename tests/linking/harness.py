"""Builds and runs programs on the installed library, on the drop-in and on the system's GLPK."""

import atexit
import os
import re
import shlex
import shutil
import subprocess
import tempfile
import unittest
from collections.abc import Mapping
from functools import cache
from pathlib import Path

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent.parent
DROPIN = PROJECT / "target/dropin/libglpk.so.40"
ON_DROPIN = {"LD_LIBRARY_PATH": str(DROPIN.parent)}
STATS = {"STAIRLU_STATS": "1"}
VALGRIND = [
    "valgrind",
    "--quiet",
    "--error-exitcode=99",
    "--leak-check=full",
    "--show-leak-kinds=all",
    "--errors-for-leak-kinds=all",
]

WORK = Path(tempfile.mkdtemp(prefix="stairlu-"))
atexit.register(shutil.rmtree, WORK)

Output = subprocess.CompletedProcess[str]


def run(*command: str | Path, env: Mapping[str, str] = {}, succeeds: bool = True) -> Output:
    """Runs a command outside the checkout, with none of stairlu's variables but those in `env`."""
    ours = re.compile("STAIRLU_(FACTORIZATION|KERNELS|STATS|DROPIN)|LD_LIBRARY_PATH")
    inherited = {name: value for name, value in os.environ.items() if not ours.fullmatch(name)}
    output = subprocess.run(
        command,
        cwd=WORK,
        env=inherited | dict(env),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        errors="replace",
        timeout=1200,
        check=False,
    )
    if (output.returncode == 0) != succeeds:
        end = output.stdout[-2000:] + output.stderr[-2000:]
        raise AssertionError(f"{command} ended with status {output.returncode}:\n{end}")
    return output


def make(*arguments: str, succeeds: bool = True) -> Output:
    return run("make", "-C", PROJECT, *arguments, succeeds=succeeds)


@cache
def prefix() -> Path:
    """Where stairlu is installed for these tests."""
    folder = WORK / "a prefix"
    make("install", f"PREFIX={folder}")
    return folder


def pkg_config(*options: str) -> list[str]:
    search = {"PKG_CONFIG_PATH": str(prefix() / "lib/pkgconfig")}
    return shlex.split(run("pkg-config", *options, "stairlu", env=search).stdout)


def build(source: str | Path, *flags: str | Path) -> Path:
    """Compiles a C file with the tests' support code."""
    program = Path(tempfile.mkdtemp(dir=WORK)) / Path(source).stem
    options = ["-std=gnu99", "-O2", "-g", "-Wall", "-Wextra", "-Werror"]
    run("cc", *options, "-o", program, HERE / source, HERE / "support.c", *flags, "-lm")
    return program


@cache
def relinked(source: str | Path, *flags: str | Path) -> Path:
    """A program on the installed static library, with `flags` before pkg-config's."""
    return build(source, *flags, *pkg_config("--cflags", "--libs"))


def exports(library: Path, *options: str) -> set[str]:
    table = run("nm", "--extern-only", "--defined-only", "--portability", *options, library).stdout
    return {line.split()[0] for line in table.splitlines() if not line.endswith(":")}


def counts(output: Output) -> dict[str, int]:
    """The counts in the one line that STAIRLU_STATS=1 prints."""
    (line,) = re.findall("^stairlu: default=.*", output.stderr, re.MULTILINE)
    return {name: int(count) for name, count in re.findall(r"(\w+)=(\d+) ", line)}


class TestCase(unittest.TestCase):
    def assert_ran_on_stairlu(self, output: Output) -> None:
        work = counts(output)
        self.assertGreater(work["factorizations"], work["stock_factorizations"])
        self.assertGreater(work["solves"], 0)

    def assert_same_text(self, text: str, expected: str, tolerance: float = 1e-7) -> None:
        """The words are equal, and the numbers close."""
        self.assertTrue(expected.strip())
        for word, expected_word in zip(text.split(), expected.split(), strict=True):
            if word != expected_word:
                delta = tolerance * max(1, abs(float(expected_word)))
                self.assertAlmostEqual(float(word), float(expected_word), delta=delta)
