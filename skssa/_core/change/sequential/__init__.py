"""The sequential detector of Moskvina and Zhigljavsky, with a test for shifts beside it.

`fitting` makes the `plan`, from the model that `learning` fits. `watch` takes each row through `residuals` to two
tests: `shifts`, by `focus`; and the distance of `scan` or `fixed_base`, under `rules` with limits from `calibration`.
`stream` acts on their alarms, which `location` dates.
"""
