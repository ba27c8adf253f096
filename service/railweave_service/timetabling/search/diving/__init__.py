"""A plan from the prices of the demand: first stops and formations, then times, then loads."""
