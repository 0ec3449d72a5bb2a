"""A seeded random market. docs/commands.md says how to run it."""
