"""For each notebook, a Study that turns its results into tables, pictures and sentences."""
