"""From what a user asks for to a checked request: variants, settings and instances."""
