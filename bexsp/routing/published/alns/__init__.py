"""Keskin's adaptive large neighbourhood search for the four routing problems (docs/routing.md)."""
