"""Settings × seeds from one file, on Ray Tune, as an MLflow parent with children."""
