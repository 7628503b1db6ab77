"""The former name of forecast.py, until its last importers have moved."""

from followback.model.planning.forecast import Forecast as Forecast
from followback.model.planning.forecast import describe_forecast as describe_forecast
