"""`stairlu run`, from an installation whose folder has a blank in its name."""

import os
import pty
import shutil
import signal
import subprocess
import sys
from functools import cache
from pathlib import Path

from harness import DROPIN, STATS, WORK, TestCase, counts, make, prefix, run

GLPSOL = "glpsol --mps /usr/share/doc/glpk-utils/examples/plan.mps"
NEVER = "never reached stairlu"
# Prints each signal's number, and ends at SIGTERM.
LISTENER = """
import signal, sys
signals = {signal.SIGHUP, signal.SIGINT, signal.SIGUSR1, signal.SIGTERM}
signal.pthread_sigmask(signal.SIG_BLOCK, signals)
print("ready", flush=True)
while (number := signal.sigwait(signals)) != signal.SIGTERM:
    print(int(number), flush=True)
sys.exit(7)
"""


@cache
def stairlu() -> Path:
    make("install-dropin", f"PREFIX={prefix()}")
    return prefix() / "bin/stairlu"


def listen(terminal: int | None = None) -> "subprocess.Popen[str]":
    """Starts the listener in a session of its own, on a terminal if one is given."""
    return subprocess.Popen(
        ["setsid", *["--ctty"] * bool(terminal), stairlu(), "run", sys.executable, "-c", LISTENER],
        stdin=terminal,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"TMPDIR": str(WORK)},
        text=True,
    )


def line(process: "subprocess.Popen[str]") -> str:
    assert process.stdout
    return process.stdout.readline().strip()


class Run(TestCase):
    def test_a_program_runs_on_stairlu_and_nothing_is_added(self) -> None:
        output = run(stairlu(), "run", "--", *GLPSOL.split())
        self.assertIn("OPTIMAL LP SOLUTION FOUND", output.stdout)
        self.assertEqual(output.stderr, "")
        self.assert_ran_on_stairlu(run(stairlu(), "run", *GLPSOL.split(), env=STATS))

    def test_the_counts_are_those_of_all_processes(self) -> None:
        one = counts(run(stairlu(), "run", "--stats", "--", *GLPSOL.split()))
        script = f"{GLPSOL} & {GLPSOL} & wait; {GLPSOL}"
        three = counts(run(stairlu(), "run", "--stats", "--", "sh", "-c", script))
        self.assertGreater(one["solves"], 0)
        self.assertEqual(three, {name: 3 * count for name, count in one.items()})

    def test_a_worker_that_is_killed_is_counted(self) -> None:
        script = (
            "import os, swiglpk as g\n"
            "if not os.fork():\n"
            f"    g.glp_read_mps(p := g.glp_create_prob(), 1, None, {GLPSOL.split()[-1]!r})\n"
            "    g.glp_simplex(p, None); os.kill(os.getpid(), 9)\n"
            "os.wait()"
        )
        self.assert_ran_on_stairlu(run(stairlu(), "run", "--stats", sys.executable, "-c", script))

    def test_streams_arguments_and_exit_status_are_passed_on(self) -> None:
        script = 'cat; printf "%s|" "$@" >&2; exit 42'
        command: list[str | Path] = [stairlu(), "run", "sh", "-c", script, "-", "a b", "--stats"]
        output = subprocess.run(command, input="in", capture_output=True, text=True, check=False)
        self.assertEqual((output.returncode, output.stdout), (42, "in"))
        self.assertRegex(output.stderr, rf"^a b\|--stats\|stairlu: sh {NEVER}")

    def test_it_ends_by_the_programs_signal(self) -> None:
        for number in signal.SIGTERM, signal.SIGKILL, signal.SIGPIPE, signal.SIGSEGV:
            script = f"ulimit -c 0; kill -{number.value} $$"
            output = run(stairlu(), "run", "sh", "-c", script, succeeds=False)
            self.assertEqual(output.returncode, -number)

    def test_signals_reach_the_program(self) -> None:
        with listen() as process:
            self.assertEqual(line(process), "ready")
            for number in signal.SIGINT, signal.SIGHUP, signal.SIGUSR1:
                process.send_signal(number)
                self.assertEqual(line(process), str(number.value))
            process.terminate()
            self.assertEqual(process.wait(), 7)

    def test_ctrl_c_reaches_the_program_once(self) -> None:
        keyboard, terminal = pty.openpty()
        with listen(terminal) as process:
            self.assertEqual(line(process), "ready")
            os.write(keyboard, b"\x03")
            self.assertEqual(line(process), str(signal.SIGINT.value))
            process.terminate()
            self.assertEqual((line(process), process.wait()), ("", 7))
        os.close(keyboard)
        os.close(terminal)

    def test_killing_it_kills_the_program(self) -> None:
        with listen() as process:
            self.assertEqual(line(process), "ready")
            process.kill()
            # The pipe ends only when the program has.
            self.assertEqual(process.communicate(timeout=60)[0], "")

    def test_a_program_that_cannot_run_gets_the_shells_status(self) -> None:
        for program, status in ("no-such-program", 127), (str(WORK), 126):
            output = run(stairlu(), "run", program, succeeds=False)
            self.assertEqual(output.returncode, status)
            self.assertIn(f"cannot run {program}", output.stderr)

    def test_without_the_dropin_it_says_how_to_get_it(self) -> None:
        (WORK / "alone/bin").mkdir(parents=True)
        alone = shutil.copy(stairlu(), WORK / "alone/bin")
        output = run(alone, "run", "true", succeeds=False)
        self.assertEqual((output.returncode, "make wheel" in output.stderr), (2, True))
        named = {"STAIRLU_DROPIN": str(DROPIN)}
        self.assert_ran_on_stairlu(run(alone, "run", "--stats", *GLPSOL.split(), env=named))
