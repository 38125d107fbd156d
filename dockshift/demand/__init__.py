"""Hourly rates, then penalty curves."""
