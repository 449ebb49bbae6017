"""The Fortran program of tests/codegen/test_every_table.py."""

from helpers import need, run, save
from random_tables import is_shortened

from sacschema import codegen
from sacschema.codegen.fortran.description import held_item, may_be_complex
from sacschema.codegen.plan import file_plans, role_of
from sacschema.layout.expressions import ALWAYS
from sacschema.layout.field_types import Complex, FieldArray, Integer

COMPILER = ["gfortran", "-std=f2008", "-Wall", "-Werror", "-fcheck=all"]
PROGRAM = """program driver
use NAME_format
implicit none
character(len=999) :: path, message
integer :: a, status, i0, i1, i2, i3, n
do a = 1, command_argument_count()
block
type(NAME_file) :: f
call get_command_argument(a, path)
print '(a)', '#'
call NAME_load(path, f, status, message)
if (status /= 0) print '(2a)', '! ', trim(message)
if (status /= 0) cycle
PRINTING
call NAME_save(trim(path) // '.copy', f, status, message)
if (status /= 0) print '(2a)', '! ', trim(message)
EDITING
call NAME_save(trim(path) // '.edit', f, status)
end block
end do
i0 = 0; i1 = 0; i2 = 0; i3 = 0; n = 0
end program
"""
NUMBER = "print '(es26.17e3)', &\n {}".format


def value(member, kind):
    if not kind.is_number:
        text = f"trim({member})" if kind.name == "text" else member
        return f"print '(\"x\", *(z2.2))', &\n transfer({text}, [0_c_int8_t])"
    item = kind.item if isinstance(kind, FieldArray) else kind
    if isinstance(item, Complex):
        return NUMBER(f"cmplx({member}, kind=c_double)")
    if isinstance(item, Integer) and not item.is_signed and item.size < 8:
        member = f"ibits(int({member}, c_int64_t), 0, {8 * item.size})"
    return NUMBER(f"real({member}, c_double)")


def printing(nodes, owner, depth):
    for node in nodes:
        member, role, index = f"{owner}%{node.name}", role_of(node), f"i{depth}"
        yield f"if ({owner}%has_{node.name}) then" if node.when != ALWAYS else "if (.true.) then"
        if role in ("group", "array"):
            yield from (NUMBER(f"real(size({member}), c_double)"), f"do {index} = 1, size({member})")
            member += f"({index})"
        if node.children:
            yield from printing(node.children, member, depth + 1)
        elif node.part.table:
            yield from (value(f"{member}%{name}", field.kind) for name, field in node.only_item.fields.items())
        elif may_be_complex(node):
            yield NUMBER(f"real({member})")
            yield f"if ({owner}%{node.name}_is_complex) " + NUMBER(f"aimag({member})")
        elif node.items:
            yield value(member, held_item(node))
        elif role != "padding":
            yield f"print '(\"x\", *(z2.2))', &\n transfer({member}, [0_c_int8_t])"
        yield from ["end do"] * (role in ("group", "array"))
        yield "end if"


def editing(nodes, owner, depth):
    for node in nodes:
        member, index = f"{owner}%{node.name}", f"i{depth}"
        if node.children and not node.part.repeats:
            yield from editing(node.children, member, depth + 1)
        elif node.part.repeats or is_shortened(node.part):
            row = f"int(product({member}_shape(2:)))" if len(node.shape) > 1 else 1
            yield from (f"if (allocated({member})) then", f"n = {row}")
            if not node.until:
                yield f"if (size({member}) > n) &\n {member} = &\n {member}(: &\n size({member}) - n)"
            if node.children:
                yield from (f"do {index} = 1, size({member})", *editing(node.children, f"{member}({index})", depth + 1))
                yield "end do"
            yield "end if"


def driver(layout, folder):
    nodes = file_plans(layout)[0].resolved.nodes
    text = PROGRAM.replace("NAME", layout.schema.name).replace("PRINTING", "\n".join(printing(nodes, "f", 0)))
    return program(layout, text.replace("EDITING", "\n".join(editing(nodes, "f", 0))), folder)


def program(layout, text, folder):
    """The command of a program with this text. The sanitizers are left out, as they make compiling much slower."""
    need("gfortran")
    save(folder / "module.f90", codegen.export(layout, "fortran")), save(folder / "program.f90", text)
    run(*COMPILER, "module.f90", "program.f90", "-o", "program", cwd=folder)
    return [folder / "program"]
