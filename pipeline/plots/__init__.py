"""Figures for the --plot flags. Imported only when one is asked for: matplotlib is slow to load."""
