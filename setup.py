"""Lists the packages and compiles `compute/` with mypyc, where there is a C compiler."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

from setuptools import setup

FOLDERS = {
    "warehouse": "phyloduck",
    "cli": "phyloduck.cli",
    "compute": "phyloduck.compute",
    "queries": "phyloduck.queries",
    "schemas": "phyloduck.schemas",
}
STAGE = Path("build/stage")
# These have no hot loop, and their objects are pickled for workers, which suits plain classes.
INTERPRETED = {Path("registry.py"), Path("screening.py"), Path("tile.py")}


def packages():
    return [
        ".".join([package, *marker.parent.relative_to(folder).parts])
        for folder, package in FOLDERS.items()
        for marker in sorted(Path(folder).rglob("__init__.py"))
    ]


def has_compiler():
    from setuptools._distutils import ccompiler, sysconfig

    with tempfile.TemporaryDirectory() as scratch:
        probe = Path(scratch, "probe.c")
        probe.write_text("#include <Python.h>\n")
        try:
            compiler = ccompiler.new_compiler()
            sysconfig.customize_compiler(compiler)
            compiler.compile([str(probe)], scratch, include_dirs=[sysconfig.get_python_inc()])
        except Exception:
            return False
    return True


def stage_kernels():
    """Copy `compute/` under its import name, as mypyc takes module names from paths."""
    shutil.rmtree(STAGE, ignore_errors=True)
    target = STAGE / "phyloduck" / "compute"
    shutil.copytree("compute", target, ignore=shutil.ignore_patterns("__pycache__", "*.so"))
    (STAGE / "phyloduck" / "__init__.py").touch()
    modules = (path for path in target.rglob("*.py") if path.name != "__init__.py")
    return sorted(path for path in modules if path.relative_to(target) not in INTERPRETED)


def extensions():
    if {"egg_info", "dist_info", "sdist"} & set(sys.argv):
        return []  # pip asks for the metadata first, which should not wait for mypyc
    if not has_compiler():
        print("phyloduck: no C compiler, so the kernels will run interpreted", file=sys.stderr)
        return []
    from mypyc.build import mypycify

    # One library a folder: calls inside it can be inlined, and the folders build side by side.
    sources = stage_kernels()
    groups = {}
    for path in sources:
        name = ".".join([*path.parent.relative_to(STAGE).parts, "_native"])
        groups.setdefault(name, []).append(str(path))
    modules = mypycify(
        # The cache goes with the stage, as mypyc 2.5 can crash when it reuses part of one.
        [f"--cache-dir={STAGE / 'cache'}", *map(str, sources)],
        separate=[(paths, name) for name, paths in groups.items()],
        target_dir="build/c",
        debug_level="0",
    )
    if sys.platform == "linux":
        for module in modules:
            # Without this, gcc inlines no function of a shared library.
            module.extra_compile_args = [*module.extra_compile_args, "-fno-semantic-interposition"]
    return modules


setup(
    packages=packages(),
    ext_modules=extensions(),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
