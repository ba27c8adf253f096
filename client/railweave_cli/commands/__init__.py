"""A module for each command, and a package for one that has parts or commands of its own."""
