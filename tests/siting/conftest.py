import pytest


@pytest.fixture
def retune(monkeypatch):
    """Change numbers of one frozen part of `tuning`, in every module that reads it, for the length of a test."""

    def change(part, **numbers):
        for name, value in numbers.items():
            assert name in vars(part)
            monkeypatch.setitem(vars(part), name, value)

    return change
