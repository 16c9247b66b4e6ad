"""What a GLPK program sees of the simplex method, with stairlu's own and with GLPK's on its LU."""

from collections.abc import Iterator
from pathlib import Path

from harness import ON_DROPIN, TestCase, build, relinked, run


class Verdicts(TestCase):
    stock: Path

    @classmethod
    def setUpClass(cls) -> None:
        cls.stock = build("verdicts.c", "-lglpk")

    def outputs(self, case: str) -> Iterator[str]:
        for program, env in (relinked("verdicts.c"), {}), (self.stock, ON_DROPIN):
            for kernels in "on", "off":
                yield run(program, case, env=env | {"STAIRLU_KERNELS": kernels}).stdout

    def test_statuses_limits_tolerances_and_the_log_are_stocks(self) -> None:
        for case in "statuses", "limits", "tolerances", "log_form", "other_settings":
            with self.subTest(case):
                expected = run(self.stock, case).stdout
                for output in self.outputs(case):
                    self.assert_same_text(output, expected)

    def test_what_stock_gets_wrong_is_right(self) -> None:
        for case in "not_a_number", "infinite_bounds", "hidden_violation", "empty_basic_column":
            with self.subTest(case):
                run(self.stock, case, succeeds=False)
                self.assertEqual(set(self.outputs(case)), {""})

    def test_data_that_miss_by_their_rounding_still_have_an_optimum(self) -> None:
        run(self.stock, "rounded_data")
        self.assertEqual(set(self.outputs("rounded_data")), {""})


class Sequences(TestCase):
    def test_a_warm_solve_after_any_changes_gives_a_fresh_solves_result(self) -> None:
        run(relinked("sequences.c"), "warm_solves")

    def test_an_entry_that_is_not_finite_is_refused_after_earlier_solves_too(self) -> None:
        run(relinked("sequences.c"), "late_flaws")

    def test_a_loop_of_cuts_keeps_its_factors(self) -> None:
        run(relinked("sequences.c"), "cuts")

    def test_scaling_gives_stocks_factors_and_log(self) -> None:
        run(relinked("sequences.c"), "scaling")
