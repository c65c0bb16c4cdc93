"""What is a series made of, did it change, and when? Prints the answers and saves quickstart.png."""

import matplotlib.pyplot as plt

from skssa import SSAChangePointDetector, SSADecomposer
from skssa.datasets import load_airline, load_nile
from skssa.plotting import plot_components, plot_detection

passengers = load_airline()
decomposer = SSADecomposer().fit(passengers)
print("Airline passengers, in thousands a month:")
print(decomposer.transform(passengers).tail(3).round(1), end="\n\n")

flow = load_nile()
detector = SSAChangePointDetector().fit(flow)
print("Changes in the annual flow of the Nile (the first run takes a while to compile):")
print(detector.describe(flow).round(3).to_string(index=False), end="\n\n")

figure = plt.figure(figsize=(12, 6), layout="constrained")
left, right = figure.subfigures(1, 2)
left.suptitle("What is it made of? Airline passengers")
plot_components(decomposer, passengers, ax=left.subplots(4, sharex=True))
right.suptitle("Did it change, and when? The Nile at Aswan")
plot_detection(detector, flow, ax=right.subplots(2, sharex=True))
figure.savefig("quickstart.png", dpi=110)
print("Saved quickstart.png")
