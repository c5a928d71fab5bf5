"""A planner's own tables: workbooks, CSV files and data frames."""
