"""Choosing among a finite list of designs."""
