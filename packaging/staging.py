"""What the wheel and the Debian package share: portable binaries, the licences and the source."""

import gzip
import io
import json
import os
import re
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path
from typing import Any

PROJECT = Path(__file__).resolve().parent.parent
CARGO = os.environ.get("CARGO", "cargo")
# Under the prefix.
COMMAND, DROPIN = "bin/stairlu", "lib/stairlu/libglpk.so.40"
# The shared libraries that every Linux system with glibc has.
EVERYWHERE = re.compile(r"lib(c|m|dl|rt|pthread|gcc_s)\.so\.\d|ld-linux.*")
# The libraries that are linked in, by the Debian package that has their licence.
LINKED_IN = {
    "libglpk-dev": "GLPK",
    "libgmp-dev": "GMP",
    "libltdl-dev": "libltdl",
    "libsuitesparse-dev": "AMD and COLAMD",
    "zlib1g-dev": "zlib",
}


def output(*command: str | Path) -> str:
    english = os.environ | {"LC_ALL": "C"}
    return subprocess.check_output(command, cwd=PROJECT, env=english, text=True)


@cache
def crates() -> list[dict[str, Any]]:
    """Cargo's description of stairlu, then of each crate in the command."""
    tree = output(CARGO, "tree", "--locked", "--edges=normal,no-proc-macro", "--prefix=none")
    used = sorted({tuple(line.split()[:2]) for line in tree.splitlines()})
    host = re.findall("host: (.*)", output(CARGO, "-vV"))[0]
    listed = output(CARGO, "metadata", "--locked", "--format-version=1", "--filter-platform", host)
    known = {(each["name"], f"v{each['version']}"): each for each in json.loads(listed)["packages"]}
    found = [known[name, version] for name, version in used]
    return sorted(found, key=lambda crate: crate["name"] != "stairlu")


def build_folders() -> list[Path]:
    """The folders of this machine whose names the compilers can leave in a binary."""
    registries = {Path(crate["manifest_path"]).parent.parent for crate in crates()[1:]}
    rustc = Path(CARGO).with_name("rustc")
    return [*registries, Path(output(rustc, "--print=sysroot").strip()), PROJECT]


def anonymize(binary: Path, *strip_options: str) -> None:
    """Strips a binary, and turns the build's folders in its messages into `./` repeated.

    Rust's strings carry their length, so the stand-in is as long. Having the compiler do this would
    take a second build of every crate.
    """
    output("strip", *strip_options, binary)
    contents = binary.read_bytes()
    # A folder such as /usr or /src says nothing of this machine, and is part of other strings.
    for folder in (folder for folder in build_folders() if len(folder.parts) > 2):
        name = bytes(folder) + b"/"
        contents = contents.replace(name, (b"./" * len(name))[: len(name) - 1] + b"/")
    binary.write_bytes(contents)


def make_portable(prefix: Path) -> str:
    """Readies the command and the drop-in for another machine, and returns the glibc they need."""
    versions: list[int] = []
    for binary in prefix / COMMAND, prefix / DROPIN:
        anonymize(binary)
        report = output("readelf", "--dynamic", "--version-info", binary)
        for library in re.findall(r"Shared library: \[(.*)\]", report):
            if not EVERYWHERE.fullmatch(library):
                sys.exit(f"{binary.name} needs {library}; install its static library too")
        versions += map(int, re.findall(r"GLIBC_2\.(\d+)", report))
    return f"2.{max(versions)}"


def source_archive() -> bytes:
    """stairlu's source as it was built, changes included."""
    names = output(CARGO, "package", "--quiet", "--list", "--allow-dirty", "--locked").splitlines()
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name in (name for name in names if (PROJECT / name).is_file()):
            contents = (PROJECT / name).read_bytes()
            member = tarfile.TarInfo(f"stairlu-{crates()[0]['version']}/{name}")
            member.size = len(contents)
            member.mode = 0o755 if os.access(PROJECT / name, os.X_OK) else 0o644
            archive.addfile(member, io.BytesIO(contents))
    return gzip.compress(packed.getvalue(), mtime=0)


def third_party_licences() -> str:
    """Each licence text once, under the names of all that have it."""
    holders: dict[str, list[str]] = {}
    for package, name in LINKED_IN.items():
        path = Path("/usr/share/doc", package, "copyright")
        if not path.is_file():
            sys.exit(f"{path} is missing, and the package must carry the licence of {name}")
        holders.setdefault(path.read_text(), []).append(name)
    for crate in crates()[1:]:
        files = sorted(Path(crate["manifest_path"]).parent.iterdir())
        is_licence = re.compile("LICEN[CS]E|COPYING|COPYRIGHT|NOTICE", re.IGNORECASE).match
        texts = [f.read_text(errors="replace") for f in files if f.is_file() and is_licence(f.name)]
        for text in texts or [f"Licence: {crate['license']}. Source: {crate['repository']}\n"]:
            holders.setdefault(text, []).append(f"{crate['name']} {crate['version']}")
    return "".join(f"==== {', '.join(names)} ====\n\n{text}\n" for text, names in holders.items())


def documents() -> dict[str, bytes]:
    """The licences and the source, by file name."""
    pin = dict(line.split("=") for line in (PROJECT / "vendor/glpk.pin").read_text().split())
    versions = output("dpkg-query", "-W", "-f=  ${source:Package} ${source:Version}\n", *LINKED_IN)
    notice = (PROJECT / "packaging/copyright.in").read_text()
    return {
        "copyright": notice.format(**pin, PACKAGES=versions.rstrip()).encode(),
        "LICENSE": (PROJECT / "LICENSE").read_bytes(),
        "THIRD-PARTY-LICENSES": third_party_licences().encode(),
        "source.tar.gz": source_archive(),
    }


def publish(package: Path, destination: Path, pattern: str) -> None:
    """Moves a finished package to where it is the only one that matches `pattern`."""
    destination.mkdir(parents=True, exist_ok=True)
    published = package.replace(destination / package.name)
    for older in set(destination.glob(pattern)) - {published}:
        older.unlink()
    print(f"Wrote {published}")
