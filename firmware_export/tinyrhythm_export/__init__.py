"""The integer model, code generation, export formats, profiles and compilers.

This package is internal to tinyrhythm. Programs use the names that `tinyrhythm` exports.
"""
