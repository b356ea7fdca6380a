"""Features, a model and a decision rule put together; saving and streaming."""
