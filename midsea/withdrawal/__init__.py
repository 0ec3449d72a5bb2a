"""Taking rights back after a termination or Force Majeure. `midsea.standing` is the way in."""
