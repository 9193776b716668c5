"""Life tables, experience data, mortality models and their forecasts."""
