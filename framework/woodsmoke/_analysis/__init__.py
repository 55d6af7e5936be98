"""Questions asked of computed emissions."""
