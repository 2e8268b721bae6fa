"""The JSON schema of the building file, generated from the models that read it."""
