"""Plans for people: reading and checking them, writing them, replanning, and questions about them.

`plant` looks an instance up by name, and `view` adds a plan to that. From the view, `workbook` and
`plan_table` make tables, `chart` lays out what `picture` and `page` draw, and `tracing` and
`reasons` explain lateness. `plans` reads a plan back, and `export` and `outputs` write the files.
"""
