"""The YAML schema, and the work behind each command, from start to finish."""
