"""The MLflow tags by which a sweep finds its runs again."""

SWEEP, FOLDER = "sweep.name", "sweep.folder"
"""On the parent."""

PARENT, TRIAL, MODE, ERROR = "mlflow.parentRunId", "sweep.trial", "sweep.mode", "sweep.error"
"""On a child."""
