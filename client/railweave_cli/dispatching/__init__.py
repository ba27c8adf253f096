"""What the dispatch and check-dispatch commands share."""
