"""Benchmarks that others have published, with their rules written anew. docs/explanation/benchmarks.md credits them."""
