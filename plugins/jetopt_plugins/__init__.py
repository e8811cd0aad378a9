"""What a plugin needs to register backends, problems, algorithms, file formats and loaders.

`jetopt_plugins.hooks` describes the hooks. The rest of this package is private: it finds plugins,
reads profiles, and dispatches jobs to solvers and devices.
"""

from jetopt_plugins.algorithms import Algorithm
from jetopt_plugins.formats import FileFormat
from jetopt_plugins.hooks import API_VERSION, Backend, hookimpl

__all__ = ["API_VERSION", "Algorithm", "Backend", "FileFormat", "hookimpl"]
