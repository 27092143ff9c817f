"""The side panels for teaching: guided lessons, and a simulator."""
