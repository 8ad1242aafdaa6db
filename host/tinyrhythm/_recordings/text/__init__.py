"""Recordings saved as text: spreadsheets, watch and phone exports, and serial logs."""
