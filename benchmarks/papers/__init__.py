"""The papers' experiments, run through the public interface."""
