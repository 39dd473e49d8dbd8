"""Renders docs/methods.md: python -m tests.support.methods_page > docs/methods.md"""

from sdst_milp.catalog import METHODS
from sdst_milp.instances.objectives import TERMS
from sdst_milp.problem.features import FEATURES


def names(words):
    return ", ".join(f"`{word}`" for word in words)


def row(method):
    objectives = "all" if method.objectives == TERMS else names(method.objectives)
    refused = names(feature for feature in FEATURES if feature not in method.features)
    needs = "; ".join(shape.description for shape in method.support.shapes)
    return f"| `{method.name}` | {objectives} | {refused} | {needs} | {names(method.options)} |"


def page():
    return "\n".join(
        [
            "# What each method supports\n",
            "A method refuses, by name, whatever it does not model. `sdst methods NAME` explains",
            "its options. `python -m tests.support.methods_page` prints this page.\n",
            "| Method | Objectives | Refuses | Needs | Options |\n|---|---|---|---|---|",
            *map(row, METHODS.values()),
            "\n| Feature | The instance has |\n|---|---|",
            *(f"| `{name}` | {feature.meaning} |" for name, feature in FEATURES.items()),
        ]
    )


if __name__ == "__main__":
    print(page())
