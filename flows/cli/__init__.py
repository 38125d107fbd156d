"""The `dockshift` command."""
