"""Fluids, operating points, and the conditions that a map holds for."""
