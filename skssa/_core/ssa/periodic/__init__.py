"""SSA of seasons with known periods, for forecasts and gap filling: finding the periods, and the seasons' shapes."""
