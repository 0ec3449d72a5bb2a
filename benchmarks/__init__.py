"""The speed measurements of `make bench`. docs/performance.md has the method and figures."""
