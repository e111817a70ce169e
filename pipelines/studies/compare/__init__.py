"""Tables and plots of runs in MLflow, with intervals over seeds."""
