"""Debian's unchanged programs on the drop-in, against the same on the system's GLPK."""

import gzip
import re
import sys
from pathlib import Path

from harness import (
    DROPIN,
    HERE,
    ON_DROPIN,
    STATS,
    WORK,
    Output,
    TestCase,
    counts,
    exports,
    make,
    run,
)

EXAMPLES = Path("/usr/share/doc/glpk-utils/examples")
# Their search takes from seconds to hours, so only the LP relaxation is solved.
HARD = "hashi jssp life_goe magic numbrix pentomino planarity sat shikaku tas tiling trick tsp"
# Even their LPs take seconds or minutes, so they are solved only with the default options.
LARGE = {"huge", "numbrix", "tas", "tiling"}


def reading(file: Path) -> list[str | Path]:
    """glpsol's options for an example."""
    option = {".mod": "--math", ".mps": "--mps", ".lp": "--lp"}[file.suffix]
    extra = ["--nomip"] * (file.stem in HARD.split()) + ["--max"] * (file.stem == "murtagh")
    return [option, file, *extra]


class Library(TestCase):
    def test_it_has_stocks_soname_and_exports(self) -> None:
        stock = Path(run("cc", "-print-file-name=libglpk.so").stdout.strip())
        soname = re.compile(r"soname: \[(.*)\]")
        names = [soname.findall(run("readelf", "-d", file).stdout) for file in (stock, DROPIN)]
        self.assertEqual(names, [["libglpk.so.40"]] * 2)
        ours = {name for name in exports(DROPIN, "--dynamic") if not name.startswith("stairlu_")}
        self.assertEqual(ours, exports(stock, "--dynamic"))

    def test_its_exact_simplex_is_gmps(self) -> None:
        output = run("glpsol", "--mps", EXAMPLES / "plan.mps", "--exact", env=ON_DROPIN)
        self.assertIn("GNU MP bignum library is being used", output.stdout)

    def test_it_reads_and_writes_gzip(self) -> None:
        run("glpsol", "--mps", EXAMPLES / "plan.mps", "--wlp", "plan.lp.gz", env=ON_DROPIN)
        self.assertIn(b"Minimize", gzip.decompress((WORK / "plan.lp.gz").read_bytes()))
        output = run("glpsol", "--lp", "plan.lp.gz", env=ON_DROPIN | STATS)
        self.assertIn("OPTIMAL LP SOLUTION FOUND", output.stdout)
        self.assert_ran_on_stairlu(output)

    def test_a_source_that_is_not_the_pinned_release_is_refused(self) -> None:
        altered = WORK / "glpk-5.0.tar.gz"
        altered.write_bytes(gzip.compress(b"something else"))
        for source, cause in (altered, "SHA-256"), (WORK, "not a file"):
            self.assertIn(cause, make("dropin", f"GLPK_SOURCE={source}", succeeds=False).stderr)


class Glpsol(TestCase):
    def solve_on_both(self, *options: str | Path) -> Output:
        """Checks status and objective against stock's, and returns the drop-in's output."""
        results = []
        for env in STATS, ON_DROPIN | STATS:
            output = run("glpsol", *options, "--write", "solution", env=env)
            self.assertEqual("stairlu:" in output.stderr, env != STATS)
            results += re.findall("^s .*", (WORK / "solution").read_text(), re.MULTILINE)
        expected, result = results
        self.assert_same_text(result, expected)
        return output

    def check_examples(self, *options: str, on_stairlu: bool = True) -> None:
        files = [file for kind in ("mod", "mps", "lp") for file in EXAMPLES.glob(f"*.{kind}")]
        self.assertGreater(len(files), 60)
        for file in sorted(file for file in files if not options or file.stem not in LARGE):
            with self.subTest(file.name):
                output = self.solve_on_both(*reading(file), *options)
                work = counts(output)
                # The presolver alone solves some, and the simplex method logs the others.
                if not re.search(r"^[ *#] *\d+: .* inf =", output.stdout, re.MULTILINE):
                    continue
                if on_stairlu:
                    self.assert_ran_on_stairlu(output)
                else:
                    self.assertEqual(work["stock_factorizations"], work["factorizations"])
                    self.assertGreater(work["factorizations"], 0)

    def test_examples(self) -> None:
        self.check_examples()

    def test_examples_with_dual(self) -> None:
        self.check_examples("--dual")

    def test_examples_with_nopresol(self) -> None:
        self.check_examples("--nopresol", "--nointopt")

    def test_examples_with_cuts(self) -> None:
        self.check_examples("--cuts")

    def test_examples_with_xcheck(self) -> None:
        self.check_examples("--xcheck")

    def test_examples_with_cbg_run_on_glpks_own_update(self) -> None:
        self.check_examples("--cbg", on_stairlu=False)

    def test_examples_with_cgr_run_on_glpks_own_update(self) -> None:
        self.check_examples("--cgr", on_stairlu=False)

    def test_ranges_give_stocks_report(self) -> None:
        """These have one optimal basis and no ties in their ranges, and so one report."""
        for name in "alloy.mps", "furnace.mps", "plan.mps":
            with self.subTest(name):
                command = ["glpsol", *reading(EXAMPLES / name), "--ranges"]
                run(*command, "expected")
                self.assert_ran_on_stairlu(run(*command, "ranges", env=ON_DROPIN | STATS))
                report, expected = ((WORK / file).read_text() for file in ("ranges", "expected"))
                self.assert_same_text(report, expected, tolerance=2e-5)


class Python(TestCase):
    def check(self, package: str) -> None:
        command = [sys.executable, f"{HERE}/bindings.py", package, f"{EXAMPLES}/murtagh.mps"]
        output = run(*command, env=ON_DROPIN | STATS)
        self.assert_ran_on_stairlu(output)
        self.assert_same_text(output.stdout, run(*command).stdout)

    def test_swiglpk_gives_stocks_results(self) -> None:
        self.check("swiglpk")

    def test_cvxopt_gives_stocks_results(self) -> None:
        self.check("cvxopt")
