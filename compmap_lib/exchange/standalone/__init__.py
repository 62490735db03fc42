"""A map as plain arithmetic, which needs neither Python nor fluid properties."""
