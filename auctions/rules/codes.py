"""The shapes of auction codes. A long-term auction may not take a daily one's."""

import re

CODE = re.compile(r"\w[\w.-]{0,34}", re.ASCII)
# Its direction, its name in the timetable, and its Contract Day.
DAILY_CODE = re.compile(r"(.*)-(DA|ID[0-9]+)-([0-9]{8})")
