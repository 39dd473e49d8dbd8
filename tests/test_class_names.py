import ast
from collections import Counter
from pathlib import Path

import sdst_milp


def test_no_two_classes_share_a_name():
    paths = Path(sdst_milp.__file__).parent.rglob("*.py")
    nodes = (node for path in paths for node in ast.parse(path.read_bytes()).body)
    counts = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert counts["Instance"] == 1
    assert [name for name, count in counts.items() if count > 1] == []
