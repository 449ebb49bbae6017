"""Fuzz the generated C readers and writers, built by gcc with its address and undefined-behaviour sanitizers.

gcc has no coverage-guided fuzzer, so the inputs are seeded mutations of small files. A fault is a sanitizer's
report, a leak, a hang, a large allocation, a refusal without a message, a file that is not written back as read, or
one that cannot be read again after an edit.
"""

import argparse
import os
import random
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import sacschema
from sacschema import codegen
from sacschema.codegen.plan import file_plans
from sacschema.layout.loading.schema import SCHEMA_FOLDER

KITS = {"sac": "conformance/*.sac", "cybershake": "conformance/cybershake/*_*"}
_TRACES = [{"samples": [1, -2, 3]}, {"samples": [4, 5]}]
_STRINGS = [{"length": 6, "text": "A 1"}, {"length": 0}]
MADE: dict[str, list[dict[str, object]]] = {
    "segy": [{"binary_header": {"format": code, "rev": 0x0201}, "traces": _TRACES} for code in (1, 3, 7)],
    "seg2": [{"strings": _STRINGS, "traces": [each | {"strings": _STRINGS} for each in _TRACES]}],
    "wav": [
        {
            "chunks": [
                {"id": "fmt", "fmt": {"format": {"rate": 8000, "bits": bits}}},
                {"id": "fact", "size": 4, "fact": {"frames": 3}},
                {"id": "note", "content": b"odd"},
                {"id": "data", "samples": [[1], [2], [3]]},
            ]
        }
        for bits in (8, 16, 24)
    ],
}
"""The parts of the files to start from, for the tables that have no conformance kit."""
_EACH_TRACE = "for (size_t i = 0; i < file.traces_length; i++) file.traces[i].samples_length /= 2;"
EDITS = {
    "sac": "file.data1_length /= 2, file.data2_length /= 2, file.header.t0 = 0.1;",
    "cybershake": "file.count -= file.count / 2;",
    "segy": _EACH_TRACE,
    "seg2": _EACH_TRACE,
    "wav": "for (size_t i = 0; i < file.chunks_length; i++) file.chunks[i].samples_length /= 2;",
}
"""For each table that is fuzzed, a change to the loaded `file` that counts, sizes or offsets must follow."""
BATCH = 5000
COMPILER = ["gcc", "-std=gnu11", "-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
CAPS = "max_allocation_size_mb=64:hard_rss_limit_mb=1024"
_WORDS = [
    *(struct.pack("<i", number) for number in (*range(-1, 9), 51, -12345, 1 << 16, 1 << 30, (1 << 31) - 1, -(1 << 31))),
    *(struct.pack("<f", number) for number in (-12345, 1e-45, 3e38, float("inf"), float("nan"))),
    b"    ",
]

_KIND = """
static int try_KIND(const unsigned char *input, size_t size, const char *path) {
    KIND file, again;
    unsigned char *output;
    size_t length;
    const int refused = KIND_decode(&file, input, size);
    if (refused) {
        REQUIRE(refused == DAMAGED && file.error[0]);
    } else {
        REQUIRE(!KIND_encode(&file, &output, &length) && length == size && !memcmp(input, output, size));
        free(output);
        EDIT
        if (KIND_update(&file) || KIND_encode(&file, &output, &length)) {
            REQUIRE(file.error[0]);
        } else {
            REQUIRE(!KIND_decode(&again, output, length));
            KIND_release(&again);
            free(output);
        }
        KIND_release(&file);
    }
    if (path) {
        REQUIRE(KIND_load(&file, path) == refused);
        KIND_release(&file);
        REQUIRE(KIND_load_header(&file, path) == refused);
        KIND_release(&file);
    }
    return !refused;
}
"""
_START = """#include "FORMAT.h"
#include <sys/time.h>
#define REQUIRE(holds) do { if (!(holds)) { fprintf(stderr, "does not hold: %s\\n", #holds); abort(); } } while (0)
"""
_MAIN = """
int main(void) { /* Takes inputs, each after its size, and prints for each whether any kind of file accepted it. */
    const struct itimerval patience = {{0, 0}, {5, 0}};
    uint32_t size;
    while (fread(&size, sizeof size, 1, stdin)) {
        unsigned char *input = malloc(size); /* Its own block, so that reading past the end is seen. */
        REQUIRE(fread(input, 1, size, stdin) == size);
        unsigned sum = 0;
        for (uint32_t i = 0; i < size; i++) sum += input[i];
        const char *path = sum % 17 ? NULL : "input"; /* Files are slow, so only some inputs go through one. */
        if (path) {
            FILE *file = fopen(path, "wb");
            REQUIRE(file && fwrite(input, 1, size, file) == size && !fclose(file));
        }
        setitimer(ITIMER_PROF, &patience, NULL);
        putchar(CALLS ? '1' : '0');
        fflush(stdout);
        free(input);
    }
}
"""


def build(name: str, folder: Path, header: str | None = None) -> Path:
    """`header` stands in for the generated code, to show that a fault in it would be found."""
    layout = sacschema.builtin_layout(name)
    kinds = [f"{plan.name}_file" for plan in file_plans(layout)]
    text = _START.replace("FORMAT", name) + "".join(_KIND.replace("KIND", kind) for kind in kinds)
    text += _MAIN.replace("CALLS", " + ".join(f"try_{kind}(input, size, path)" for kind in kinds))
    (folder / f"{name}.h").write_text(header or codegen.export(layout, "c"))
    (folder / "fuzz.c").write_text(text.replace("DAMAGED", f"{name.upper()}_FILE_DAMAGED").replace("EDIT", EDITS[name]))
    subprocess.run([*COMPILER, "fuzz.c", "-o", name], cwd=folder, check=True)
    return folder / name


def seeds_of(name: str) -> list[bytes]:
    if name in KITS:
        return [path.read_bytes() for path in sorted(Path(SCHEMA_FOLDER).glob(KITS[name]))]
    layout = sacschema.builtin_layout(name)
    return [layout.file_struct(None, order).build(parts) for parts in MADE[name] for order in ("little", "big")]


def mutated(seeds: list[bytes], chance: random.Random) -> bytes:
    content = bytearray(chance.choice(seeds))
    for _ in range(chance.randint(1, 6)):
        lowest = chance.choice((0, max(len(content) - 1000, 0)))  # Most of a small SEG-Y file is its text header.
        place, how = chance.randint(lowest, len(content)), chance.random()
        word = place - place % 4
        if how < 0.6:
            content[word : word + 4] = chance.choice(_WORDS)[:: chance.choice((1, -1))]
        elif how < 0.88:
            content[place : place + 1] = chance.randbytes(1)
        elif how < 0.92:
            del content[place:]
        elif how < 0.96:
            del content[word : word + 4 * chance.randint(1, 44)]
        else:
            content += chance.choice(seeds)[chance.choice((0, word)) :]
    return bytes(content)


def fuzz(program: Path, count: int, seed: int = 0) -> tuple[int, int, str]:
    """How many inputs were tried and how many accepted, and the report of the first fault, if any."""
    seeds = seeds_of(program.name)
    chance, tried, accepted = random.Random(seed), 0, 0
    while tried < count:
        inputs = [mutated(seeds, chance) for _ in range(min(BATCH, count - tried))]
        done = subprocess.run(
            [program],
            input=b"".join(struct.pack("=I", len(content)) + content for content in inputs),
            capture_output=True,
            cwd=program.parent,
            env=os.environ | {"ASAN_OPTIONS": CAPS},
        )
        tried, accepted = tried + len(done.stdout), accepted + done.stdout.count(b"1")
        if done.returncode:
            report = f"status {done.returncode}\n{done.stderr.decode(errors='replace')}"
            if len(done.stdout) < len(inputs):  # A leak is only seen at the end.
                (saved := program.with_name(f"fault-{program.name}")).write_bytes(inputs[len(done.stdout)])
                report += f"the input is in {saved}"
            return tried, accepted, report
    return tried, accepted, ""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--inputs", type=int, default=200_000, help="for each format")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    folder, failed, total = Path(tempfile.mkdtemp(prefix="fuzz-")), False, 0
    for name in EDITS:
        tried, accepted, report = fuzz(build(name, folder), options.inputs, options.seed)
        print(f"{name + '.h':<14}{tried:>9} inputs  {accepted} accepted  {report or 'no fault'}", flush=True)
        failed, total = failed or bool(report), total + tried
    print(f"{'in all':<14}{total:>9} inputs")
    if not failed:
        shutil.rmtree(folder)
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
