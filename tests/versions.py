"""For tests whose answer depends on a library's release: `make install-check` runs the oldest."""

from importlib.metadata import version

import pytest
from packaging.version import Version


def at_least(package, release):
    return Version(version(package)) >= Version(release)


def needs(package, release):
    return pytest.mark.skipif(not at_least(package, release), reason=f"needs {package} {release}")
