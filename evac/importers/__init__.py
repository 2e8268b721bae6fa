"""Turns designers' plans into buildings."""
