"""Plain scalar versions of the calculations, written from the conventions and not from the core."""
