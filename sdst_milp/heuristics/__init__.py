"""A module for each rule or search that proves nothing by itself."""
