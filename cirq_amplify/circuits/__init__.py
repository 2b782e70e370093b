"""circuits"""

__all__: list[str] = []
