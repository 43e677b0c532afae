"""The program that makes constants.json: python -m helios_plugins._shared.thermo.fit --help."""
