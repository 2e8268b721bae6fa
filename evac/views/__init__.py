"""Shows buildings and results: the 3D scene, plots and the report."""
