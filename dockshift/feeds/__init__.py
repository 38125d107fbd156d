"""Readers for what operators publish: trips, stations, status and weather."""
