from market.admin import border, records, timetable

__all__ = ["border", "records", "timetable"]
