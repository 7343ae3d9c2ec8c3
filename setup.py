"""Builds the Python package of python/, with the C library inside it."""
import os
import re
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

ROOT = Path(__file__).resolve().parent


class MakeLibrary(build_ext):
    """Has make build the library. Its variables, such as ARCH and CC, come from the environment."""

    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + ".so"

    def build_extension(self, extension: Extension) -> None:
        target = Path(self.get_ext_fullpath(extension.name)).resolve()
        self.spawn(["make", "-C", str(ROOT), "copy-library", f"TO={target}"])


setup(
    version=re.findall(r'define EFR_VERSION "(.*)"', (ROOT / "include/efr.h").read_text())[0],
    ext_modules=[Extension("efr.libefr", sources=[])],
    cmdclass={"build_ext": MakeLibrary},
    # The library is loaded with ctypes, so one wheel serves every version of Python.
    options={"bdist_wheel": {"py_limited_api": "cp39"}},
)
