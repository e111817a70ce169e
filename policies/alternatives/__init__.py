"""The bundled objectives other than the paper's. docs/how-to/own-objective.md describes each."""
