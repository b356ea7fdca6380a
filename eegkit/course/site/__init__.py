"""The lessons, the manual and the reference as static HTML, built by Sphinx."""
