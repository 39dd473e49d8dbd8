"""GF with shifts, crews, tools, precedence and all objectives. See formulations/plant.md."""
