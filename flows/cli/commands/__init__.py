"""One module per command, named after it. Each imports heavy libraries only when it runs."""
