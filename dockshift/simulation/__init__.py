"""Riders, replays of real days, and daytime dispatch."""
