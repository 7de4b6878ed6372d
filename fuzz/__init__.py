"""Seeded mutations of the sample files. Each must end in a result or an MsarError, within a time and memory cap."""
