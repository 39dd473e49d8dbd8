"""Seeded mutations of files. FUZZ_ROUNDS makes the fuzzing longer."""

import io
import os
import random
import re
import zipfile

import sdst_milp as sdst

from .conftest import saved

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
_TOKENS = (
    "0|-1|1e999|1e-999|1e17|nan|inf|0.0001|1,5|1.234|99999999999999999999|null|true|[]|{}|[|\"|'|,"
    "|;|\t|\n|\0|\x1b|é|\u0663|²|\\ud800|-|x|Total|job|due|machine|operation|start|initial|(h)|1:30"
    "|999999:59|3 h|1e9 d|9999-12-31|0001-01-01|9999-12-31 24:00|31/02/2026|1 May 2026|5 Mar|EOF"
    "|*|any|forbidden|none|Sun-Mon|24:00|0:00|L1|L2|A|B|yes|no|down|h|5/h|A+1|final|To|ignore"
)
TOKENS = _TOKENS.split("|")


def mutated(rng, content):
    parts = re.findall(rb"[\w.]+|.", content, re.DOTALL)
    for _ in range(rng.choice([1, 1, 2, 4])):
        i, j = rng.randrange(len(parts)), rng.randrange(len(parts))
        token = rng.choice(TOKENS).encode()
        choices = [[token], [token], [token, parts[i]], [b""], [parts[j]], parts[j : j + 9]]
        parts[i : i + 1] = rng.choice([*choices, [rng.randbytes(1)]])
    return b"".join(parts)


def mutated_workbook(rng, content):
    if rng.random() < 0.1:
        return mutated(rng, content)
    source, buffer = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    victim = rng.choice([name for name in source.namelist() if "theme" not in name])
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in source.namelist():
            part = source.read(name)
            if name == victim:
                part = mutated(rng, part)
            elif "sheets/" in name:
                part = re.sub(rb"(?<=<[vt]>)[^<]+", lambda cell: typo(rng, cell[0]), part)
            archive.writestr(name, part)
    return buffer.getvalue()


def typo(rng, value):
    return rng.choice(TOKENS).encode() if rng.random() < 0.01 else value


def fuzz(name, content, read, mutate=mutated, rounds=ROUNDS):
    read(saved(name, content))
    rng, refused = random.Random(name + str(len(content) // 1000)), 0
    for _ in range(rounds):
        try:
            read(saved(name, mutate(rng, content)))
        except sdst.InputError as error:
            assert len(str(error)) < 2000 * (1 + len(getattr(error, "questions", ())))
            refused += 1
    assert refused
