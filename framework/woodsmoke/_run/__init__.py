"""The pipeline, from a case to audited files."""
