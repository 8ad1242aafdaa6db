"""Export formats. Each is a module with `export(job) -> Product`, which checks what it makes.

This module stays light, because `--help` lists the formats.
"""

FORMATS = ("c", "arduino", "zephyr", "tflite", "micromlgen")
