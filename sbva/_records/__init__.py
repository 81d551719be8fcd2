"""What campaigns and their analysis share: rows, metadata, tables and verdicts."""
