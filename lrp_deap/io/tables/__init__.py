"""Instances and plans as tables: CSV files and workbooks, as people really save them."""
