"""The parts of the table reader, from a file's bytes to its header, numbers and dates."""
