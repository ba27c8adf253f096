"""Plans for passengers who change trains, or whose time has a price: docs/passengers.md."""
