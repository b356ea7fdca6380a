"""The five steps of the workbench, a module each."""
