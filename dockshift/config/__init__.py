"""The city file: its keys as pydantic models, and its reader."""
