"""The breaks that break_rules.py makes, and how it tries them."""
