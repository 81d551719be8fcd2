"""From campaigns and tables to labelled runs."""
