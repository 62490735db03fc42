"""Test plans, and the studies that compare them."""
