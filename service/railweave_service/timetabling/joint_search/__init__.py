"""The search where trains cause costs together: of passengers' journeys, of sets or of buffers."""
