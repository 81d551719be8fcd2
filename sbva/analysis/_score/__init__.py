"""From runs to scores and statistics."""
