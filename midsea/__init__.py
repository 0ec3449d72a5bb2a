"""The project: settings, routes, command line and the wiring between the apps."""
