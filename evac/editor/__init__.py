"""The plan editor: a local server that changes a building file, and the page that shows it."""
