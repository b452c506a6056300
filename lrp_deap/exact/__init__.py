"""Proven optima: route enumeration, and set partitioning on HiGHS."""
