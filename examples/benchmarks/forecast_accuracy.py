"""Rolling-origin forecast errors of SSAForecaster with defaults, beside sktime's seasonal naive, Theta and ETS.

Every forecaster is fitted afresh at each origin; the origins are spread over the last 40% of the series. The figure is
the mean absolute error over all origins and steps. The rivals are told the season's length, and SSA is not.
"""

import argparse
import warnings

import numpy as np
from _measure import print_table
from sktime.forecasting.ets import AutoETS
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.theta import ThetaForecaster

from skssa import SSAForecaster
from skssa.datasets import load_airline, load_co2, load_el_nino, load_sunspots


def series_and_seasons():
    # The few months of CO2 with no value lie years before the first origin.
    monthly_co2 = load_co2().resample("MS").mean().interpolate()
    return {
        "Airline": (load_airline(), 12),
        "CO2, monthly": (monthly_co2, 12),
        "El Niño": (load_el_nino(), 12),
        "Sunspots": (load_sunspots(), 11),
    }


def forecasters(season, positive):
    return {
        "SSA": SSAForecaster(),
        "Seasonal naive": NaiveForecaster(sp=season),
        # Theta's seasons are multiplicative, which a series with zeros does not allow.
        "Theta": ThetaForecaster(sp=season, deseasonalize=positive),
        "ETS": AutoETS(auto=True, sp=season),
    }


def rolling_error(forecaster, y, horizon, n_origins):
    origins = np.linspace(0.6 * len(y), len(y) - horizon, n_origins).astype(int)
    steps = np.arange(1, horizon + 1)
    errors = [forecaster.clone().fit(y[:at]).predict(steps).to_numpy() - y[at : at + horizon] for at in origins]
    return float(np.abs(errors).mean())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--origins", type=int, default=12)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rows = []
    for name, (y, season) in series_and_seasons().items():
        y = y.reset_index(drop=True)
        errors = {
            label: rolling_error(forecaster, y, season, arguments.origins)
            for label, forecaster in forecasters(season, bool(y.min() > 0)).items()
        }
        rows.append({"Series": name, "Steps": season, **errors})
    print_table(rows)


if __name__ == "__main__":
    main()
