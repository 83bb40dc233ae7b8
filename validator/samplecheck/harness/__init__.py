"""Runs the trial of a subject, splits alpha over its looks and checks, and gives verdicts."""
