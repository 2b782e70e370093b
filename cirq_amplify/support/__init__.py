"""Helpers for every layer: argument checks, files, progress bars, and the handling of users' circuits."""
