"""One fit: its schema, data, problem and solution. Nothing here writes a file."""
