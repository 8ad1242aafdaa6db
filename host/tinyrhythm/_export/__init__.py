"""Exporting a model as sources for someone else's firmware."""

from .api import Export, export

__all__ = ["Export", "export"]
