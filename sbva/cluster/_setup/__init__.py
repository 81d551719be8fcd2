"""What an experiment consists of, as frozen values: settings, variants and instances."""
