"""Where the C++ headers are."""

from pathlib import Path

from thalweg import _core


def get_include() -> str:
    """Return the folder to pass to a compiler's ``-I``, for ``<thalweg/thalweg.hpp>``."""
    return str(Path(_core.__file__).parent / "include")


def get_cmake_dir() -> str:
    """Return the folder to pass to CMake as ``thalweg_DIR``, for ``find_package(thalweg)``."""
    return str(Path(_core.__file__).parent / "share" / "cmake" / "thalweg")
