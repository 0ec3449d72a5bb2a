"""Scripted markets, played through the platform's own services and timetable."""
