"""Run the notebooks through papermill, and bind them into a report."""
