"""What the notebooks share: the data under study, its wording and its plots."""
