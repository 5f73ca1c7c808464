"""The keys of a scenario, as pydantic models that check them and give the JSON Schema."""
