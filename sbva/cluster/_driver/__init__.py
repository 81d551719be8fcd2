"""The process that hands out a campaign's tasks and collects their rows."""
