"""Force records, simulated or measured: their type, storage, preparation and summaries."""
