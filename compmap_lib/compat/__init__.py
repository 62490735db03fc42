"""Only what earlier releases offered. Nothing else in the library uses it."""
