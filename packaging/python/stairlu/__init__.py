"""Runs GLPK's Python bindings, and what is built on them, on stairlu's faster GLPK.

import stairlu
stairlu.activate()
import cobra
"""

import atexit
import ctypes
import os
import re
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

__all__ = ["ActivationError", "activate", "is_active"]

# The versions of GLPK's shared library that each binding may be made for: 40 is the system's, and wheels
# carry 40.3.1, GLPK 5.0, or 40.3.0, GLPK 4.65. CVXOPT calls only functions that are the same in both.
_BINDINGS = {"swiglpk": ["40", "40.3.1"], "cvxopt": ["40", "40.3.1", "40.3.0"]}
_LIBRARY = "libexec/stairlu/libglpk.so.40"


class ActivationError(RuntimeError):
    """stairlu cannot take GLPK's place in this process. Nothing was changed."""


def is_active() -> bool:
    """Whether GLPK's bindings run on stairlu here, by `activate` or under `stairlu run`."""
    return hasattr(ctypes.CDLL(None), "stairlu_version")


def activate() -> None:
    """Makes this process, and those that it starts from now on, run GLPK on stairlu.

    Call it before importing a GLPK binding, or a package that does, such as cobra. Calling it again
    does nothing. It raises `ActivationError` if it is too late, or a binding is of another GLPK.
    """
    for binding, versions in _BINDINGS.items():
        _check_release(binding, versions)
    if is_active():
        return
    _check_nothing_is_loaded()
    library = _find_library()
    try:
        ctypes.CDLL(str(library), os.RTLD_GLOBAL)
    except OSError as error:
        raise ActivationError(f"cannot load stairlu's library: {error}") from error
    preloads = [os.environ.get("LD_PRELOAD"), _name_for_the_loader(library)]
    os.environ["LD_PRELOAD"] = ":".join(filter(None, preloads))


def _check_release(binding: str, versions: list[str]) -> None:
    """Goes by the library that the binding's extension asks for, without loading either."""
    spec = None if binding in sys.modules else find_spec(binding)
    folders = spec.submodule_search_locations if spec else None
    for folder in folders or getattr(sys.modules.get(binding), "__path__", []):
        for extension in Path(folder).glob("*glpk*.so"):
            needed = re.search(rb"libglpk[-\w]*\.so\.([\d.]+)\0", extension.read_bytes())
            if needed and needed[1].decode() not in versions:
                raise ActivationError(
                    f"{binding} is made for another GLPK ({needed[0][:-1].decode()}) than "
                    f"stairlu's, which is 5.0. Run: pip install --upgrade {binding}"
                )


def _check_nothing_is_loaded() -> None:
    """A library's calls are bound when it is loaded, and cannot be redirected afterwards."""
    maps = os.fsdecode(Path("/proc/self/maps").read_bytes())
    for path in sorted(
        set(re.findall(r" (/.*/[^/\n]*glpk[^/\n]*\.so[.\d]*)$", maps, re.MULTILINE))
    ):
        try:
            loaded = ctypes.CDLL(path, os.RTLD_NOLOAD)
        except OSError:
            continue
        if hasattr(loaded, "glp_version") and not hasattr(loaded, "stairlu_version"):
            loaded.glp_version.restype = ctypes.c_char_p
            raise ActivationError(
                f"GLPK {loaded.glp_version().decode()} is already loaded, through {path}. Call "
                "stairlu.activate() before importing cobra, optlang, swiglpk or cvxopt (in a "
                "notebook, restart the kernel first), or start Python with: stairlu run -- python"
            )
    if sys.getdlopenflags() & os.RTLD_DEEPBIND:
        raise ActivationError(
            "with RTLD_DEEPBIND in sys.getdlopenflags(), bindings keep their GLPK"
        )


def _find_library() -> Path:
    """It is in the environment's prefix, some folders above this module."""
    named = os.environ.get("STAIRLU_DROPIN")
    folders = Path(__file__).absolute().parents
    places = [Path(named)] if named else [up / _LIBRARY for up in folders]
    for place in places:
        if place.is_file():
            return place.resolve()
    if named:
        raise ActivationError(f"STAIRLU_DROPIN is {named}, which is no file")
    raise ActivationError(f"{_LIBRARY} is missing; install stairlu's wheel again")


def _name_for_the_loader(library: Path) -> str:
    """LD_PRELOAD cannot hold a blank, a colon or a dollar sign, so such a path gets a link."""
    awkward = re.compile("[ :$]").search
    if not awkward(str(library)):
        return str(library)
    folder = tempfile.mkdtemp(dir="/tmp" if awkward(tempfile.gettempdir()) else None)
    owner = os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)

    link = Path(folder, library.name)
    link.symlink_to(library)
    return str(link)
