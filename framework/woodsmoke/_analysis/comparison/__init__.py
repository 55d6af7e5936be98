"""The parts of a comparison, which the reports and plots also draw on."""
