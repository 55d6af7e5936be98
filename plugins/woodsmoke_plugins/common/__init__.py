"""Methods that belong to no one country."""
