"""Draw docs/images/forecasting-exogenous.png: simulated sales, forecast with and without a calendar column."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.dates import DateFormatter, MonthLocator

from skssa import SSAForecaster

days = pd.date_range("2024-01-01", periods=345)
X = pd.DataFrame({"first": days.day == 1}, index=days)
sales = 100 + 40 * X["first"] + 12 * (days.day_of_week == 5) + np.random.default_rng(0).normal(0, 3, len(days))
steps = np.arange(1, 56)

figure, ax = plt.subplots(figsize=(9, 3.6), layout="constrained")
ax.plot(sales[230:290], color="0.25", linewidth=1, label="Fitted on (290 days)")
ax.plot(sales[290:], ".", color="0.25", label="Held back")
ax.plot(SSAForecaster().fit(sales[:290], X[:290]).predict(steps, X), label="With X")
ax.plot(SSAForecaster().fit(sales[:290]).predict(steps), "--", linewidth=1, label="Without X")
ax.xaxis.set(major_locator=MonthLocator(), major_formatter=DateFormatter("1 %B"))
ax.set(ylabel="Sales a day", ylim=(85, 168))
ax.legend(loc="upper left", ncols=4, frameon=False)
figure.savefig("docs/images/forecasting-exogenous.png", dpi=100)
