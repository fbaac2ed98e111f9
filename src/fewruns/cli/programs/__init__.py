"""Simulators that are programs: giving them a trial, running them and reading their value."""
