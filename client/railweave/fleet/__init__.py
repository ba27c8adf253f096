"""Shows a fleet's duties, as rows and as a chart."""
