"""Packs a staged installation as a Debian package: make_deb.py STAGE DESTINATION."""

import gzip
import hashlib
import os
import sys
import tempfile
from pathlib import Path

import staging

# Where each shell looks for the file that `stairlu manual` writes for it.
COMPLETIONS = {
    "stairlu.bash": "share/bash-completion/completions/stairlu",
    "stairlu.fish": "share/fish/vendor_completions.d/stairlu.fish",
    "_stairlu": "share/zsh/vendor-completions/_stairlu",
}


def write(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(contents, mtime=0) if path.name.endswith(".1.gz") else contents)


def add_documentation(prefix: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        staging.output(prefix / staging.COMMAND, "manual", folder)
        for file in Path(folder).iterdir():
            place = COMPLETIONS.get(file.name, f"share/man/man1/{file.name}.gz")
            write(prefix / place, file.read_bytes())
    for name, contents in staging.documents().items():
        write(prefix / "share/doc/stairlu" / name, contents)
    for file in staging.PROJECT / "README.md", *(staging.PROJECT / "docs").iterdir():
        write(prefix / "share/doc/stairlu" / file.relative_to(staging.PROJECT), file.read_bytes())


def main() -> None:
    stage, destination = (Path(argument).resolve() for argument in sys.argv[1:])
    prefix = stage / "usr"
    glibc = staging.make_portable(prefix)
    staging.anonymize(prefix / "lib/libstairlu.a", "--strip-debug", "-D")
    add_documentation(prefix)

    files = {path: path.read_bytes() for path in sorted(stage.rglob("*")) if path.is_file()}
    name, address = os.getenv("DEBFULLNAME", "stairlu"), os.getenv("DEBEMAIL", "root@localhost")
    fields = {
        "version": staging.crates()[0]["version"],
        "architecture": staging.output("dpkg", "--print-architecture").strip(),
        "maintainer": f"{name} <{address}>",
        "kibibytes": sum(len(contents) // 1024 + 1 for contents in files.values()),
        "glibc": glibc,
    }
    control = (staging.PROJECT / "packaging/debian/control.in").read_text().format(**fields)
    write(stage / "DEBIAN/control", control.encode())
    sums = (
        f"{hashlib.md5(contents).hexdigest()}  {path.relative_to(stage)}\n"
        for path, contents in files.items()
    )
    write(stage / "DEBIAN/md5sums", "".join(sums).encode())
    for path in stage, *stage.rglob("*"):
        path.chmod(0o755 if path.is_dir() or path == prefix / staging.COMMAND else 0o644)

    package = stage.with_name("stairlu_{version}_{architecture}.deb".format(**fields))
    staging.output("dpkg-deb", "--root-owner-group", "-z3", "--build", stage, package)
    staging.publish(package, destination, "stairlu_*.deb")


if __name__ == "__main__":
    main()
