"""Write herbicide.csv, soils.csv and screen.csv, simulated from the model in herbicide.breg."""

import random
from pathlib import Path

SEED = 1
DOSES = [0, 0.1, 0.3, 1, 3, 10, 30, 100]
# The true parameters, under their names in the model.
START, END, ED50, SLOPE, SIGMA = 8.0, 1.0, 3.0, 1.5, 0.4
# The true dose in each soil. The last is clean, and its nutrients make roots longer than the controls.
SOILS = {"north": 1.5, "east": 6.0, "south": 20.0, "west": 0.0}
CLEAN_GAIN = 0.6
# Each compound's `end`, `ed50` and `slope`. D and E have no effect, and F has its ED50 beyond the top dose.
COMPOUNDS = {
    "A": (1.0, 0.5, 1.2),
    "B": (0.5, 4.0, 2.0),
    "C": (3.0, 15.0, 1.5),
    "D": (START, 1.0, 1.0),
    "E": (START, 1.0, 1.0),
    "F": (1.0, 150.0, 0.9),
}


def length(rng: random.Random, dose: float, end: float, ed50: float, slope: float) -> float:
    return rng.gauss(end + (START - end) / (1 + (dose / ed50) ** slope), SIGMA)


def write(name: str, lines: list[str]) -> None:
    Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")


def main() -> None:
    rng = random.Random(SEED)
    standards = ["dose,length"]
    for dose in DOSES:
        standards += [f"{dose},{length(rng, dose, END, ED50, SLOPE):.2f}" for _ in range(4)]
    write("herbicide.csv", standards)

    soils = ["soil,length"]
    for soil, residue in SOILS.items():
        gain = CLEAN_GAIN if residue == 0 else 0
        soils += [f"{soil},{length(rng, residue, END, ED50, SLOPE) + gain:.2f}" for _ in range(3)]
    write("soils.csv", soils)

    screen = ["compound,dose,length"]
    for compound, curve in COMPOUNDS.items():
        for dose in DOSES:
            screen += [f"{compound},{dose},{length(rng, dose, *curve):.2f}" for _ in range(3)]
    write("screen.csv", screen)


if __name__ == "__main__":
    main()
