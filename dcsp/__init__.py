"""Charging schedules for fleet batteries."""
