"""Hooks, the registry, profiles, and the one road from a job to a device."""

from jetopt_plugins.algorithms import Algorithm
from jetopt_plugins.formats import FileFormat
from jetopt_plugins.hooks import API_VERSION, Backend, hookimpl

__all__ = ["API_VERSION", "Algorithm", "Backend", "FileFormat", "hookimpl"]
