"""Memory-budget sweeps: `plan` the runs, `measure` them, keep a `journal`, and `report`."""
