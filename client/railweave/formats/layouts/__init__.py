"""The usual layouts of a station, which stand for its conflicting movements."""
