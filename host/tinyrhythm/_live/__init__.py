"""Classifying a running stream.

`connect` finds out what is on a port and gives a source of events. A `Session` checks the verdicts
among them, and feeds the capture and the `Monitor`, which the terminal and the web page show.
"""
