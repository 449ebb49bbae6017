"""Programs that put the generated code of each language to work, for any table.

A driver prints every value of each file, one a line, then takes the file through memory and saves it as PATH.copy.
"""

import subprocess
from pathlib import Path

from helpers import ROOT, need, run, save

from sacschema import codegen
from sacschema.codegen.c.syntax import identifier
from sacschema.codegen.plan import file_plans, role_of
from sacschema.layout import Layout

SANITIZED = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
COMPILERS = {
    "c": ["gcc", "-std=c11", "-Wall", "-Wextra", "-Werror", "-pedantic", *SANITIZED],
    "c++": ["g++", "-x", "c++", "-std=c++17", "-O2", "-Wall", "-Wextra", "-Werror", "-pedantic"],
    "fortran": ["gfortran", "-std=f2008", "-Wall", "-Werror", "-fcheck=all", *SANITIZED],
}
LANGUAGES = [*COMPILERS, "javascript", "matlab"]
EXTENSIONS = {"c": "c", "c++": "c", "fortran": "f90", "javascript": "mjs", "matlab": "m"}
GENERATED = ROOT / "schema/generated"


def shown_parts(plan):
    return [(node.part, role_of(node)) for node in plan.resolved.nodes if role_of(node) != "mirror"]


def build(language, source, library, folder):
    """The command of a program that uses the generated file `library`."""
    need(COMPILERS[language][0] if language in COMPILERS else {"javascript": "node", "matlab": "octave-cli"}[language])
    if language == "javascript":
        return ["node", source]
    if language == "matlab":
        return ["octave-cli", "-q", "--no-history", "-p", library.parent, source]
    inputs = [library, source] if language == "fortran" else [f"-I{library.parent}", source]
    run(*COMPILERS[language], *inputs, "-o", folder / "program", cwd=folder)
    return [folder / "program"]


def program(language, layout, text, folder):
    """The command of a program with this text, beside the layout's generated file."""
    target = "c" if language == "c++" else language
    library = save(folder / f"{layout.schema.name}{codegen.TARGETS[target].extension}", codegen.export(layout, target))
    return build(language, save(folder / f"driver.{EXTENSIONS[language]}", text), library, folder)


def is_text(field):
    return field.type in ("text", "bytes")


def _c(schema):
    def fields(table, owner, is_row):
        for field in schema.table(table).fields:
            value = f"{owner}.{identifier(field.name)}"
            size = field.size if is_row or field.type == "bytes" else f"strlen({value})"
            yield f"hex({value}, {size});" if is_text(field) else f'printf("%.17g\\n", (double){value});'

    lines = [f'#include "{schema.name}.h"', "static inline void hex(const void *p, size_t n) {"]
    lines += [
        'printf("x"); for (size_t i = 0; i < n; i++) printf("%02x", ((const unsigned char *)p)[i]);',
        'puts(""); }',
    ]
    lines += [
        "int main(int argc, char **argv) { for (int a = 2; a < argc; a++) { char out[999]; unsigned char *bytes; size_t size;"
    ]
    lines += ['snprintf(out, sizeof out, "%s.copy", argv[a]); puts("#");']
    for plan in file_plans(Layout(schema)):
        kind, repeated = f"{plan.name}_file", plan.file.repeated
        lines += [f'if (!strcmp(argv[1], "{plan.file.name}")) {{ {kind} f, g;']
        lines += [f'if ({kind}_load(&f, argv[a])) {{ printf("! %s\\n", f.error); continue; }}']
        lines += [f"for (size_t k = 0; k < {'f.count' if repeated else '1'}; k++) {{"]
        for part, role in shown_parts(plan):
            value = f"{'f.records[k]' if repeated else 'f'}.{identifier(part.name)}"
            item = value + ("[i]" if role == "array" else "")
            lines += [f"for (size_t i = 0; i < {f'{value}_length' if role == 'array' else '1'}; i++) {{"]
            lines += [
                *(
                    fields(part.table, item, role == "array")
                    if part.table
                    else [f'printf("%.17g\\n", (double){item});']
                ),
                "}",
            ]
        lines += [
            "}",
            f"if ({kind}_encode(&f, &bytes, &size) || {kind}_decode(&g, bytes, size) || {kind}_save(&g, out)) return 3;",
        ]
        lines += [f"free(bytes); {kind}_release(&f); {kind}_release(&g);"]
        lines += [f"if ({kind}_load_header(&f, argv[a]) || !{kind}_save(&f, out)) return 4;", f"{kind}_release(&f); }}"]
    return [*lines, "} return 0; }"]


def _fortran(schema):
    def fields(table, owner):
        for field in schema.table(table).fields:
            value = f"{owner}%{field.name}"
            text = f"trim({value})" if field.type == "text" else value
            if is_text(field):
                yield f"print '(\"x\", *(z2.2))', &\n transfer({text}, [0_c_int8_t])"
            else:
                yield f"print '(es26.17e3)', real({value}, c_double)"

    name = schema.name
    lines = ["program driver", f"use {name}_format", "implicit none", "character(len=999) :: kind, path, message"]
    lines += ["integer :: a, status, i, k", "call get_command_argument(1, kind)", "do a = 2, command_argument_count()"]
    lines += ["call get_command_argument(a, path)", "print '(a)', '#'"]
    for plan in file_plans(Layout(schema)):
        repeated = plan.file.repeated
        declared = (
            f"type({plan.name}_record), allocatable :: f(:), g(:)" if repeated else f"type({plan.name}_file) :: f, g"
        )
        lines += [
            f"if (kind == '{plan.file.name}') then",
            "block",
            declared,
            "integer(c_int8_t), allocatable :: bytes(:)",
        ]
        lines += [f"call {name}_load(path, f, status, message)", "if (status /= 0) print '(2a)', '! ', trim(message)"]
        lines += ["if (status /= 0) cycle", f"do k = 1, {'size(f)' if repeated else 1}"]
        for part, role in shown_parts(plan):
            value = f"{'f(k)' if repeated else 'f'}%{part.name}"
            item = value + ("(i)" if role == "array" else "")
            lines += [f"do i = 1, {f'size({value})' if role == 'array' else 1}"]
            lines += [
                *(fields(part.table, item) if part.table else [f"print '(es26.17e3)', real({item}, c_double)"]),
                "end do",
            ]
        lines += [
            "end do",
            f"call {name}_encode(bytes, f, status)",
            f"if (status == 0) call {name}_decode(bytes, g, status)",
        ]
        lines += [f"if (status == 0) call {name}_save(trim(path) // '.copy', g, status)", "if (status /= 0) stop 3"]
        lines += [f"call {name}_load_header(path, f, status)", "if (status /= 0) stop 4"]
        lines += [
            f"call {name}_save(trim(path) // '.copy', f, status)",
            "if (status == 0) stop 4",
            "end block",
            "end if",
        ]
    return [*lines, "end do", "end program"]


_JAVASCRIPT = """import * as m from "./NAME.mjs";
const [kind, ...paths] = process.argv.slice(2);
const text = (v) => v === null ? "undefined" : typeof v === "string" ? "x" + Buffer.from(v, "latin1").toString("hex")
  : v instanceof Uint8Array ? "x" + Buffer.from(v).toString("hex") : Object.is(v, -0) ? "-0" : String(Number(v));
for (const path of paths) {
  console.log("#");
  const file = await m.load(path, kind).catch((error) => { if (error.name !== "FormatError") throw error; console.log("! " + error.message); });
  if (!file) continue;
  for (const record of [file].flat()) for (const part of m.layout.files[kind].parts.filter((part) => part.role !== "mirror")) {
    const items = part.role === "array" ? [...record[part.name]] : [record[part.name]];
    if (items.length) console.log((part.isTable ? items.flatMap(Object.values) : items).map(text).join("\\n"));
  }
  await m.save(path + ".copy", m.decode(m.encode(file), kind));
  await m.save(path + ".copy", await m.loadHeader(path, kind)).then(() => process.exit(4), () => {});
}"""
_MATLAB = """words = argv();
for a = 2:numel(words)
  disp('#');
  try, file = NAME_file.load(words{a}, words{1}); catch problem, disp(['! ', problem.message]); continue; end
  for record = file'
    for name = setdiff(fieldnames(record), {'byte_order', 'stored'}, 'stable')'
      part = record.(name{1});
      if ~isstruct(part)
        if ~isempty(part), fprintf('%.17g\\n', double(part)); end
      elseif ~isfield(record.stored.tables, name{1})
        columns = cellfun(@double, struct2cell(part), 'UniformOutput', false);
        if ~isempty(columns{1}), fprintf('%.17g\\n', [columns{:}]'); end
      else
        for value = struct2cell(part)'
          v = value{1};
          if NAME_file.is_undefined(v), disp('undefined');
          elseif ischar(v) && ~isempty(v), disp(['x', sprintf('%02x', unicode2native(v, 'ISO-8859-1'))]);
          elseif ischar(v), disp('x');
          elseif isa(v, 'uint8'), disp(['x', sprintf('%02x', v)]);
          else, fprintf('%.17g\\n', double(v)); end
        end
      end
    end
  end
  NAME_file.save([words{a}, '.copy'], NAME_file.decode(NAME_file.encode(file), words{1}));
  header = NAME_file.load_header(words{a}, words{1});
  try, NAME_file.save([words{a}, '.copy'], header); exit(4); catch, end
end"""


def driver(language, layout, folder):
    schema = layout.schema
    if language in ("javascript", "matlab"):
        text = (_JAVASCRIPT if language == "javascript" else _MATLAB).replace("NAME", schema.name)
    else:
        text = "\n".join((_fortran if language == "fortran" else _c)(schema))
    return program(language, layout, text + "\n", folder)


def drive(command, kind, contents):
    """For each of the files, the lines that were printed, and the copy if one was saved."""
    paths = [save(f"files/{number}", content) for number, content in enumerate(contents)]
    for path in paths:
        Path(f"{path}.copy").unlink(missing_ok=True)
    done = subprocess.run([*map(str, command), kind, *paths], capture_output=True)
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-3000:]
    printed = [text.split("\n")[:-1] for text in done.stdout.decode().split("#\n")[1:]]
    copies = [Path(f"{path}.copy") for path in paths]
    return [(lines, copy.read_bytes() if copy.exists() else None) for lines, copy in zip(printed, copies, strict=True)]
