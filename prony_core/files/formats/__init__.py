"""One reader a file type. Each yields tables, with what the file states about their columns."""
