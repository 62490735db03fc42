"""What a map is made of, and how it predicts."""
