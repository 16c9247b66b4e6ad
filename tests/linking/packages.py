"""The wheel and the Debian package, installed outside the checkout. `make check-packages` runs it."""

import gzip
import re
import shlex
import sys
import tarfile
from functools import cache
from pathlib import Path

from harness import PROJECT, STATS, WORK, Output, TestCase, counts, run

(WHEEL,) = PROJECT.glob("target/dist/stairlu-*.whl")
(DEB,) = PROJECT.glob("target/dist/stairlu_*.deb")
FROM_PYPI = "cobra", "cvxopt", "pulp", "pyomo"
VENV, ROOT = WORK / "an environment", WORK / "root"
GLPSOL = "glpsol", "--mps", "/usr/share/doc/glpk-utils/examples/plan.mps"
# The Python recipes, by heading.
RECIPES = dict(
    re.findall(
        r"^## (\w+)\n[^#]*?```python\n(.*?)```",
        (PROJECT / "docs/recipes.md").read_text(),
        re.MULTILINE | re.DOTALL,
    )
)
# Solves in a worker that starts afresh and never calls activate().
WORKER = """
import multiprocessing, sys

def work():
    import swiglpk as g
    g.glp_read_mps(problem := g.glp_create_prob(), g.GLP_MPS_DECK, None, sys.argv[2])
    assert g.glp_simplex(problem, None) == 0
    import stairlu
    assert stairlu.is_active()

if __name__ == "__main__":
    import stairlu
    assert not stairlu.is_active()
    stairlu.activate()
    stairlu.activate()
    worker = multiprocessing.get_context(sys.argv[1]).Process(target=work)
    worker.start()
    worker.join()
    sys.exit(worker.exitcode)
"""


@cache
def python() -> Path:
    run(sys.executable, "-m", "venv", VENV)
    run(VENV / "bin/python", "-m", "pip", "install", "--quiet", "--no-compile", WHEEL, *FROM_PYPI)
    return VENV / "bin/python"


def script(text: str) -> Path:
    (path := WORK / "script.py").write_text(text)
    return path


@cache
def usr() -> Path:
    """Installs the package under a root of its own, once apt finds that it could be installed."""
    run("apt-get", "install", "--simulate", DEB)
    (ROOT / "var/lib/dpkg").mkdir(parents=True)
    options = f"--root={ROOT}", f"--log={ROOT}/log", "--force-depends,not-root,bad-path"
    run("dpkg", *options, "--path-include=*", "--install", DEB)
    return ROOT / "usr"


class Package(TestCase):
    def assert_portable(self, prefix: Path) -> None:
        for binary in prefix / "bin/stairlu", next(prefix.glob("lib*/stairlu/libglpk.so.40")):
            needed = re.findall(r"library: \[lib(\w+)", run("readelf", "-d", binary).stdout)
            self.assertLessEqual(set(needed), {"c", "m", "dl", "pthread", "gcc_s"})
            self.assert_anonymous(binary)

    def assert_anonymous(self, binary: Path) -> None:
        contents = binary.read_bytes()
        for folder in bytes(PROJECT) + b"/", b".cargo/", b".rustup/", b"registry/src":
            self.assertFalse(folder in contents, f"{binary} has {folder!r}")

    def assert_licensed(self, folder: Path) -> None:
        self.assertIn("GNU GENERAL PUBLIC LICENSE", (folder / "LICENSE").read_text())
        self.assertIn("glpk-5.0.tar.gz", (folder / "copyright").read_text())
        for name in "GMP", "COLAMD", "zlib", "sprs":
            self.assertRegex((folder / "THIRD-PARTY-LICENSES").read_text(), f"==== .*{name}")
        with tarfile.open(folder / "source.tar.gz") as source:
            names = {name.split("/", 1)[1] for name in source.getnames()}
        self.assertLessEqual({"Cargo.lock", "Makefile", "src/lib.rs", "vendor/fetch"}, names)


class Wheel(Package):
    def assert_gives_its_result(self, recipe: str, output: Output) -> None:
        self.assertEqual(output.stdout.split()[-1], recipe.split("# ")[-1].strip())

    def test_it_is_portable_and_licensed(self) -> None:
        python()
        self.assert_portable(VENV)
        (licences,) = VENV.glob("lib/*/site-packages/stairlu-*.dist-info/licenses")
        self.assert_licensed(licences)

    def test_the_recipes_run_on_stairlu(self) -> None:
        self.assertEqual(set(RECIPES), {"COBRApy", "CVXOPT", "PuLP", "Pyomo"})
        for name, recipe in RECIPES.items():
            with self.subTest(name):
                output = run(python(), script(recipe), env=STATS)
                self.assert_gives_its_result(recipe, output)
                # Pyomo joins glpsol's two streams.
                self.assertRegex(output.stdout + output.stderr, "stairlu: .* kernel_runs=[1-9]")

    def test_run_takes_an_unchanged_cobra_script_and_counts_its_workers(self) -> None:
        recipe = re.sub(".*stairlu.*", "", RECIPES["COBRApy"])
        command = python(), script(recipe)
        output = run(VENV / "bin/stairlu", "run", "--stats", "--", *command)
        self.assert_gives_its_result(recipe, output)
        # Two LPs for each of 95 reactions, of which some need no iteration.
        self.assertGreater(counts(output)["kernel_runs"], 50)

    def test_workers_are_activated_however_they_start(self) -> None:
        for method in "fork", "forkserver", "spawn":
            with self.subTest(method):
                output = run(python(), script(WORKER), method, GLPSOL[-1], env=STATS)
                # The others leave by _exit, and so print no counts.
                if method == "spawn":
                    self.assert_ran_on_stairlu(output)

    def test_activating_too_late_is_an_error_unless_it_is_active(self) -> None:
        for binding in "swiglpk", "cvxopt.glpk":
            late = python(), "-c", f"import {binding}, stairlu; stairlu.activate()"
            error = run(*late, succeeds=False).stderr
            self.assertRegex(error, r"ActivationError: GLPK [\d.]+ is already loaded")
            run(VENV / "bin/stairlu", "run", "--", *late)

    def test_a_binding_of_another_glpk_is_an_error(self) -> None:
        (old := WORK / "old/swiglpk").mkdir(parents=True)
        (old / "__init__.py").touch()
        soname, empty = "libglpk-1a2b3c.so.40.3.0", ["cc", "-shared", "-xc", "/dev/null", "-xnone"]
        run(*empty, f"-Wl,-soname,{soname}", "-o", old / soname)
        run(*empty, "-Wl,--no-as-needed", old / soname, "-o", old / "_swiglpk.so")
        command = python(), "-c", "import stairlu; stairlu.activate()"
        output = run(*command, env={"PYTHONPATH": str(old.parent)}, succeeds=False)
        self.assertIn(f"is made for another GLPK ({soname})", output.stderr)

    def test_in_a_plain_folder_it_serves_debians_bindings(self) -> None:
        folder = WORK / "plain"
        run(python(), "-m", "pip", "install", "--quiet", "--target", folder, WHEEL)
        env = STATS | {"PYTHONPATH": str(folder)}
        self.assert_ran_on_stairlu(run(sys.executable, script(RECIPES["CVXOPT"]), env=env))
        self.assert_ran_on_stairlu(run(folder / "bin/stairlu", "run", "--stats", *GLPSOL))


class Deb(Package):
    def test_it_is_portable_and_licensed(self) -> None:
        self.assert_portable(usr())
        self.assert_anonymous(usr() / "lib/libstairlu.a")
        self.assert_licensed(usr() / "share/doc/stairlu")

    def test_glpsol_runs_on_it(self) -> None:
        output = run(usr() / "bin/stairlu", "run", "--stats", "--", *GLPSOL, "--xcheck")
        self.assertIn("OPTIMAL SOLUTION FOUND", output.stdout)
        self.assert_ran_on_stairlu(output)

    def test_it_touches_nothing_of_another_program(self) -> None:
        files = run("dpkg-deb", "--contents", DEB).stdout
        for path in re.findall(r"^[^d].* (\./.*)$", files, re.MULTILINE):
            self.assertRegex(path, r"^\./usr/.*stairlu")
            self.assertTrue(".so" not in path or path.startswith("./usr/lib/stairlu/"), path)
        run("dpkg-deb", "--control", DEB, "control")
        self.assertEqual({file.name for file in WORK.glob("control/*")}, {"control", "md5sums"})

    def test_a_c_program_links_with_it(self) -> None:
        package = usr() / "lib/pkgconfig/stairlu.pc"
        flags = run("pkg-config", "--define-prefix", "--cflags", "--libs", package).stdout
        run("cc", "-o", "lots", PROJECT / "examples/c/lots.c", *shlex.split(flags))
        self.assert_ran_on_stairlu(run(WORK / "lots", env=STATS))

    def test_it_has_man_pages_and_completions(self) -> None:
        for name, text in ("stairlu", "stairlu\\-run"), ("stairlu-run", "stats"):
            page = gzip.decompress((usr() / f"share/man/man1/{name}.1.gz").read_bytes())
            self.assertIn(text, page.decode())
        complete = "COMP_WORDS=(stairlu ru); COMP_CWORD=1; _stairlu stairlu ru; echo $COMPREPLY"
        bash = usr() / "share/bash-completion/completions/stairlu"
        self.assertEqual(run("bash", "-c", f". '{bash}'; {complete}").stdout, "run\n")
        for shell in "zsh/vendor-completions/_stairlu", "fish/vendor_completions.d/stairlu.fish":
            self.assertIn("dialect", (usr() / "share" / shell).read_text())
