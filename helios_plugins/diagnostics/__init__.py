"""Variables that say where a spectrum comes from, and the transit spectrum."""
