"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axes."""

from fastmcspp.plots.figures import overview, save_figure
from fastmcspp.plots.fronts import front
from fastmcspp.plots.maps import routes
from fastmcspp.plots.progress import convergence

__all__ = ["convergence", "front", "overview", "routes", "save_figure"]
