"""Pipeline steps: files in, validated files out. Prefect tasks and DVC stages both call them."""
