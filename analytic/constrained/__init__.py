"""Schedules within walls and limits, and schedules that must suit several days at once."""
