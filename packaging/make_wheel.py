"""Packs a staged installation as a wheel: make_wheel.py STAGE DESTINATION."""

import base64
import hashlib
import platform
import sys
import zipfile
from pathlib import Path

import staging

MODULE = Path(__file__).resolve().parent / "python/stairlu"


def record(name: str, contents: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(contents).digest()).decode().rstrip("=")
    return f"{name},sha256={digest},{len(contents)}\n"


def main() -> None:
    stage, destination = (Path(argument).resolve() for argument in sys.argv[1:])
    prefix, crate, documents = stage / "usr", staging.crates()[0], staging.documents()
    glibc = staging.make_portable(prefix).replace(".", "_")
    release, tag = f"stairlu-{crate['version']}", f"py3-none-manylinux_{glibc}_{platform.machine()}"
    info, script = f"{release}.dist-info", f"{release}.data/scripts/stairlu"
    metadata = [
        "Metadata-Version: 2.1",
        "Name: stairlu",
        f"Version: {crate['version']}",
        f"Summary: {crate['description']}",
        f"License: {crate['license']}",
        "Classifier: Operating System :: POSIX :: Linux",
        "Classifier: Typing :: Typed",
        "Requires-Python: >=3.9",
        "Description-Content-Type: text/markdown",
        "",
        (staging.PROJECT / "docs/recipes.md").read_text(),
        f"The licences and the source are in `{info}/licenses`.\n",
    ]
    # The drop-in goes to libexec, beside the command's bin, since `pip install --target` drops lib.
    files = {
        **{f"stairlu/{name}": (MODULE / name).read_bytes() for name in ("__init__.py", "py.typed")},
        script: (prefix / staging.COMMAND).read_bytes(),
        f"{release}.data/data/libexec/stairlu/libglpk.so.40": (
            prefix / staging.DROPIN
        ).read_bytes(),
        **{f"{info}/licenses/{name}": contents for name, contents in documents.items()},
        f"{info}/METADATA": "\n".join(metadata).encode(),
        f"{info}/WHEEL": (
            f"Wheel-Version: 1.0\nGenerator: stairlu\nRoot-Is-Purelib: false\nTag: {tag}\n"
        ).encode(),
    }
    records = "".join(record(*file) for file in files.items()) + f"{info}/RECORD,,\n"
    files[f"{info}/RECORD"] = records.encode()

    wheel = stage / f"{release}-{tag}.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, contents in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = (0o100755 if name == script else 0o100644) << 16
            archive.writestr(member, contents, zipfile.ZIP_DEFLATED)
    staging.publish(wheel, destination, "stairlu-*.whl")


if __name__ == "__main__":
    main()
