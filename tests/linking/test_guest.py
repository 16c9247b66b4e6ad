"""The library inside C programs, both relinked and as the drop-in."""

import re
from collections.abc import Iterator
from pathlib import Path

from harness import (
    DROPIN,
    HERE,
    ON_DROPIN,
    PROJECT,
    STATS,
    VALGRIND,
    TestCase,
    build,
    counts,
    relinked,
    run,
)

Program = tuple[Path, dict[str, str]]


class UnchangedProgram(TestCase):
    stock: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.stock = build("factorization.c", "-lglpk")

    def programs(self) -> Iterator[Program]:
        yield relinked("factorization.c"), {}
        yield self.stock, ON_DROPIN

    def test_the_factorization_api_gives_stocks_results(self) -> None:
        cases = "solves", "updated", "warm_up", "tableau", "sensitivity", "copy", "rows", "singular"
        for case in cases:
            expected = run(self.stock, case, env=STATS)
            self.assertEqual(expected.stderr, "")
            for program, env in self.programs():
                for strategy in "auto", "static":
                    with self.subTest(case=case, env=env, strategy=strategy):
                        choice = {"STAIRLU_FACTORIZATION": strategy}
                        output = run(program, case, env=env | STATS | choice)
                        self.assert_same_text(output.stdout, expected.stdout)
                        self.assert_ran_on_stairlu(output)
                        self.assertEqual(counts(output)["fallbacks"] > 0, case == "singular")

    def test_nothing_is_printed_unasked(self) -> None:
        quiet = {"STAIRLU_STATS": "0", "STAIRLU_FACTORIZATION": "", "STAIRLU_KERNELS": "off"}
        for case in "rows", "singular":
            for program, env in self.programs():
                for settings in {}, quiet:
                    output = run(program, case, env=env | settings)
                    self.assertEqual(output.stderr, "")
                    self.assert_same_text(output.stdout, run(self.stock, case).stdout)

    def test_variables_choose_the_defaults(self) -> None:
        for program, env in self.programs():
            stock = counts(
                run(program, "rows", env=env | STATS | {"STAIRLU_FACTORIZATION": "stock"})
            )
            self.assertEqual(stock["stock_factorizations"], stock["factorizations"])
            self.assertEqual(stock["kernel_runs"], 0)
            plain = run(program, "rows", env=env | STATS | {"STAIRLU_KERNELS": "off"})
            self.assert_ran_on_stairlu(plain)
            self.assertEqual(counts(plain)["kernel_runs"], 0)

    def test_a_bad_variable_gets_one_warning_and_the_default(self) -> None:
        for program, env in self.programs():
            for name in "STAIRLU_FACTORIZATION", "STAIRLU_KERNELS":
                for value in "fastest", "two\nlines \udcff":
                    output = run(program, "copy", env=env | STATS | {name: value})
                    warning, report = output.stderr.splitlines()
                    self.assertRegex(warning, f"^stairlu: warning: {name}=")
                    self.assertIn("default=auto", report)
                    self.assertGreater(counts(output)["kernel_runs"], 0)


class Guest(TestCase):
    on_dropin: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.on_dropin = build("guest.c", f"-I{PROJECT}/include", "-pthread", DROPIN)

    def check(self, case: str, *tool: str) -> None:
        """The case checks itself, and prints nothing."""
        for program, env in (relinked("guest.c"), {}), (self.on_dropin, ON_DROPIN):
            output = run(*tool, program, case, env=env)
            self.assertEqual(output.stdout + output.stderr, "")

    def test_each_problem_has_its_own_settings_and_statistics(self) -> None:
        self.check("strategies")

    def test_bad_arguments_are_refused(self) -> None:
        self.check("bad_arguments")

    def test_freeing_the_environment_under_live_problems_leaks_nothing(self) -> None:
        self.check("free_env", *VALGRIND)

    def test_longjmp_from_an_error_hook_leaks_nothing_and_the_program_goes_on(self) -> None:
        self.check("error_hook", *VALGRIND)

    def test_threads_give_the_results_of_one_after_another(self) -> None:
        self.check("threads")

    def test_a_child_forked_while_another_thread_solves_can_solve(self) -> None:
        self.check("forks")

    def test_many_live_problems_are_deleted_in_any_order_and_leak_nothing(self) -> None:
        self.check("crowd", *VALGRIND)

    def test_any_failed_allocation_is_survived_or_reported_and_leaks_nothing(self) -> None:
        functions = "malloc", "calloc", "realloc", "posix_memalign", "free"
        output = run(relinked("exhaustion.c", *(f"-Wl,--wrap={name}" for name in functions)))
        self.assertEqual(output.stderr, "")

    def test_hard_lps_go_wrong_no_more_often_than_on_stock(self) -> None:
        print(run(relinked("differential.c", HERE / "families.c"), "2000").stdout)

    def test_glpks_cycles_and_bases_too_hard_for_static_end_at_the_optimum(self) -> None:
        program = relinked("differential.c", HERE / "families.c")
        # Stock never leaves the cycle of the first LP, and those of the next three only late.
        for seed in "1067", "9435", "9995", "14563", "16751", "1000339":
            with self.subTest(seed):
                output = run(program, "1", seed)
                (exact,) = re.findall(r"exact: optimal (\S+)", output.stdout)
                ours = re.findall(r", (?:auto|static)[^:]*: (\w+) (\S+),", output.stderr)
                self.assertEqual(len(ours), 6)
                for outcome, objective in ours:
                    self.assertEqual(outcome, "optimal")
                    self.assertAlmostEqual(float(objective), float(exact), places=5)
