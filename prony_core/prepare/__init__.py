"""From data as it was read to data that can be fitted: repairs, hits, windows and FRFs."""
