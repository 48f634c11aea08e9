"""Spark's files in, and ours out. It is too heavy for CI: run `check --spark`."""

import pytest
from pyspark.sql import SparkSession


@pytest.fixture(scope="module")
def spark():
    builder = SparkSession.builder.master("local[1]").config("spark.ui.enabled", "false")
    for address in ("spark.driver.host", "spark.driver.bindAddress"):
        builder = builder.config(address, "127.0.0.1")
    with builder.getOrCreate() as session:
        yield session


@pytest.mark.parametrize("partition", [[], ["era"]])
def test_spark_sees_the_weight(spark, weigh, tmp_path, partition):
    columns = "20d pt, true a, array(1f, 2f) jets, timestamp'2024-05-01 12:00:00' time, 'B/2' era"
    events = spark.sql(f"select {columns}")
    events.write.partitionBy(*partition).parquet(str(tmp_path / "in"))
    weigh("in")
    (row,) = spark.read.parquet(str(tmp_path / "out.parquet")).collect()
    assert row.asDict() == events.first().asDict() | {"weight": 8.0}
