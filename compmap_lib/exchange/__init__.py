"""Maps in and out: saved maps, vendors' maps and exports."""
