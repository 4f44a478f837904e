"""Pictures of result objects, with matplotlib, which is imported on first use."""
