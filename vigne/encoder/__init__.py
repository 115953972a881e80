"""A multilingual encoder's similarities as link features. The extra is imported on first use."""
