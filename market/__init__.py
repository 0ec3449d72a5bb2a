"""What every app shares: the interconnector, time, money, files, audit and steps."""
