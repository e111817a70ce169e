"""The paper's claims, recomputed."""
