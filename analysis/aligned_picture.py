"""Draw which pigeons share an auxiliary variable in each hole, after `3hop` and after `aligned`.

python analysis/aligned_picture.py docs/images/aligned.png
"""

import sys
from string import ascii_lowercase

from matplotlib.figure import Figure

import sbva

PIGEONS, HOLES = 11, 10


def groups(tiebreak: str) -> list[list[int]]:
    """For each pigeon and hole, the lowest pigeon that it still has a clause with in that hole."""
    formula = sbva.generate.php(PIGEONS, HOLES)
    shuffled = sbva.shuffle(formula, seed=1)
    rows = [clause for clause in formula if clause[0] > 0]
    cells = {
        abs(shuffled.mapping[v - 1]): (pigeon, hole)
        for pigeon, row in enumerate(rows)
        for hole, v in enumerate(row)
    }
    lowest = [[pigeon] * HOLES for pigeon in range(PIGEONS)]
    for clause in sbva.reduce(shuffled.formula, tiebreak=tiebreak).formula:
        if len(clause) == 2 and all(abs(m) in cells for m in clause):
            (first, hole), (second, _) = sorted(cells[abs(m)] for m in clause)
            lowest[second][hole] = min(lowest[second][hole], first)
    return lowest


def main() -> None:
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    for axes, tiebreak in zip(figure.subplots(1, 2), ("3hop", "aligned"), strict=True):
        lowest = groups(tiebreak)
        lowest.sort()
        axes.imshow(lowest, cmap="Set3", vmin=0, vmax=11)
        for y, row in enumerate(lowest):
            for x, group in enumerate(row):
                axes.text(x, y, ascii_lowercase[group], ha="center", va="center", size=8)
        axes.set(title=tiebreak, xlabel="holes", ylabel="pigeons", xticks=[], yticks=[])
    figure.savefig(sys.argv[1], dpi=100)


if __name__ == "__main__":
    main()
