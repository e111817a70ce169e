"""Checking, solving and training one world."""
