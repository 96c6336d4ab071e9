"""What is stored: run folders, model files and summaries."""
