"""TreeQSM's MAT and text files."""
