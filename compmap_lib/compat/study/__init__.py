"""The chapter classes and plots on which the notebooks of releases 0.1 and 0.2 stand."""
