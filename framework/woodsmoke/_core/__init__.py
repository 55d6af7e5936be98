"""Value types, hooks and the case file."""
