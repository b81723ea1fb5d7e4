"""The release number, and the versions of the tools behind a result."""

import platform
from importlib import metadata

VERSION = "0.1.0"


def package_versions() -> dict[str, str]:
    versions = {"fracspice": VERSION, "python": platform.python_version()}
    return versions | {name.lower(): metadata.version(name) for name in ("PySpice", "numpy", "scipy", "numba")}
