"""Lifts: who takes one, which car answers, and how people get in and out."""
