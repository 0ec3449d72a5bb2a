"""Settling from files, for the command line and for stored runs. Nothing here needs Django."""
