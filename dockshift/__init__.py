"""Rebalancing for docked bike-share systems."""
