import pytest
from sql_engines import address

ENGINES = ["duckdb", "postgres", pytest.param("spark", marks=pytest.mark.spark)]


@pytest.fixture(params=ENGINES)
def engine(request):
    address(request.param)
    return request.param


@pytest.fixture(params=ENGINES[:2])
def quick_engine(request):
    """For tests that ask many questions."""
    address(request.param)
    return request.param
