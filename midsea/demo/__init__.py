"""The training market that `midsea demo` serves."""
