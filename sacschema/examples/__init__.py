"""Synthetic data for the tutorial, which `sacschema example` writes."""
