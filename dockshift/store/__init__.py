"""The Parquet store: each source read once, and changed only in whole steps."""
