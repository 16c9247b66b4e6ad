"""What `make install` installs, and the ways to link it."""

import json
import re

from harness import (
    DROPIN,
    PROJECT,
    STATS,
    VALGRIND,
    WORK,
    TestCase,
    exports,
    make,
    pkg_config,
    prefix,
    relinked,
    run,
)

EXAMPLE = PROJECT / "examples/c"
# Serving each unit from the cheapest period with capacity left makes 70, 70, 5, 70, 0, 10.
EXAMPLE_COST = "cost 4247.5 "


class Install(TestCase):
    def test_destdir_stages_the_four_files_and_uninstall_removes_them(self) -> None:
        stage = WORK / "stage"
        place = [f"DESTDIR={stage}", "PREFIX=/opt/lp"]
        make("install", *place)
        files = {str(path.relative_to(stage)) for path in stage.rglob("*") if path.is_file()}
        names = ["bin/stairlu", "include/stairlu.h", "lib/libstairlu.a", "lib/pkgconfig/stairlu.pc"]
        self.assertEqual(files, {f"opt/lp/{name}" for name in names})
        self.assertIn("prefix=/opt/lp\n", (stage / "opt/lp" / names[-1]).read_text())
        make("uninstall", *place)
        self.assertFalse([path for path in stage.rglob("*") if path.is_file()])

    def test_the_command_solves(self) -> None:
        instance = PROJECT / "examples/furniture.json"
        output = run(prefix() / "bin/stairlu", "solve", instance, "--relax", "--json")
        self.assertEqual(json.loads(output.stdout)["status"], "optimal")

    def test_command_library_and_pkg_config_have_one_version(self) -> None:
        (version,) = pkg_config("--modversion")
        self.assertEqual(run(relinked("guest.c"), "version").stdout, f"{version}\n")
        self.assertIn(version, run(prefix() / "bin/stairlu", "--version").stdout.split())


class Header(TestCase):
    def test_it_declares_exactly_what_both_libraries_export_besides_glpk(self) -> None:
        code = run("cc", "-E", "-P", prefix() / "include/stairlu.h").stdout
        declared = set(re.findall(r"\b(stairlu_\w+)\s*\(", code))
        self.assertIn("stairlu_version", declared)
        for names in exports(prefix() / "lib/libstairlu.a"), exports(DROPIN, "--dynamic"):
            self.assertEqual({name for name in names if not re.match("_?glp_", name)}, declared)

    def test_it_declares_every_function_that_the_plugin_defines(self) -> None:
        defined = re.findall(r'"C" fn (stairlu_\w+)', (PROJECT / "src/plugin/api.rs").read_text())
        self.assertTrue(defined)
        self.assertLessEqual(set(defined), exports(DROPIN, "--dynamic"))

    def test_it_is_valid_c99_and_cpp(self) -> None:
        strict = ["-pedantic-errors", "-Wall", "-Wextra", "-Werror", "-o", "strict"]
        for compiler in ["cc", "-std=c99"], ["c++", "-xc++", "-std=c++98"], ["c++", "-xc++"]:
            with self.subTest(compiler):
                run(*compiler, *strict, EXAMPLE / "lots.c", *pkg_config("--cflags", "--libs"))
                self.assertEqual(run(WORK / "strict").stdout.count(EXAMPLE_COST), 3)


class Linking(TestCase):
    def test_the_example_is_clean_under_valgrind(self) -> None:
        output = run(*VALGRIND, relinked(EXAMPLE / "lots.c"))
        self.assertEqual(output.stdout.count(EXAMPLE_COST), 3)

    def test_cmake_builds_the_example(self) -> None:
        run("cmake", "-S", EXAMPLE, "-B", "cmake", f"-DCMAKE_PREFIX_PATH={prefix()}")
        run("cmake", "--build", "cmake")
        self.assert_ran_on_stairlu(run(WORK / "cmake/lots", env=STATS))

    def test_a_leftover_lglpk_does_not_bring_stock_back(self) -> None:
        for flags in ["-lglpk"], ["-Wl,--no-as-needed", "-lglpk"], ["-fuse-ld=lld", "-lglpk"]:
            with self.subTest(flags):
                program = relinked("factorization.c", *flags)
                self.assert_ran_on_stairlu(run(program, "solves", env=STATS))

    def test_it_links_beside_another_rust_library(self) -> None:
        (WORK / "other.rs").write_text(
            '#[unsafe(no_mangle)] extern "C" fn other() -> bool {\n'
            '    std::panic::catch_unwind(|| panic!("caught")).is_err()\n'
            "}\n"
        )
        run("rustc", "--edition=2024", "--crate-type=staticlib", "other.rs")
        program = relinked("factorization.c", "-Wl,--require-defined=other", WORK / "libother.a")
        self.assert_ran_on_stairlu(run(program, "solves", env=STATS))
