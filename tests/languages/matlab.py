"""The MATLAB program for tests/codegen/test_every_table.py, which runs in Octave."""

from drivers import program
from random_tables import is_shortened

from sacschema.layout.field_types import TYPES, Complex

PROGRAM = """1;
function show(value, is_complex)
  value = double(value(:));
  if is_complex, value = [real(value), imag(value)].'; end
  if ~isempty(value), fprintf('%.17g\\n', value); end
end
function show_text(value)
  if ischar(value) && any(value > 127), value = unicode2native(value, 'ISO-8859-1'); end
  disp(['x', sprintf('%02x', double(value))]);
end
function show_field(value, is_text, is_complex)
  if NAME_file.is_undefined(value), disp('undefined');
  elseif is_text, show_text(value);
  else, show(value, is_complex); end
end
function array = shortened(array, shape)
  if shape(1) < 2, return; end
  count = prod(shape) - prod(shape(2:end));
  if isstruct(array), array = structfun(@(column) column(1:count, :), array, 'UniformOutput', false);
  else, array = array(1:count); end
end
for path = argv()'
  disp('#');
  try, p0 = NAME_file.load(path{1}); catch problem, disp(['! ', problem.message]); continue; end
  NAME_file.save([path{1}, '.copy'], p0);
SHOW
EDIT
  try, NAME_file.save([path{1}, '.edit'], p0); catch problem, fprintf(2, '%s\\n', problem.message); end
end
"""


def is_complex(type_name):
    return int(isinstance(TYPES.get(type_name), Complex))


def showing(schema, parts, depth):
    for part in parts:
        if part.type == "padding" or (part.table and schema.table(part.table).mirrors):
            continue
        owner, fields = f"p{depth}", schema.table(part.table).fields if part.table else ()
        value = f"{owner}.('{part.name}')"
        yield f"if isfield({owner}.stored.parts, '{part.name}')"
        if part.shape or part.repeats:
            yield f"count = prod({owner}.stored.parts.('{part.name}').shape); show(count, 0);"
        if part.parts:
            yield f"for k{depth} = 1:numel({value}), p{depth + 1} = {value}(k{depth});"
            yield from (*showing(schema, part.parts, depth + 1), "end")
        elif fields and part.shape:
            yield "for row = 1:count"
            yield from (f"show({value}.('{each.name}')(row, :), {is_complex(each.type)});" for each in fields)
            yield "end"
        elif fields:
            for each in fields:
                yield f"show_field({value}.('{each.name}'), {int(not each.kind.is_number)}, {is_complex(each.type)});"
        elif part.type in ("text", "bytes"):
            yield f"show_text({value});"
        else:
            yield f"show({value}, {is_complex(part.type)} || iscomplex({value}));"
        yield "end"


def editing(parts, depth):
    for part in parts:
        owner = f"p{depth}"
        value = f"{owner}.('{part.name}')"
        yield f"if isfield({owner}.stored.parts, '{part.name}')"
        if is_shortened(part):
            yield f"{value} = shortened({value}, {owner}.stored.parts.('{part.name}').shape);"
        if part.repeats and not part.until:
            yield f"if numel({value}) > 1, {value}(end) = []; end"
        if part.parts:
            yield f"for k{depth} = 1:numel({value}), p{depth + 1} = {value}(k{depth});"
            yield from (*editing(part.parts, depth + 1), f"{value}(k{depth}) = p{depth + 1}; end")
        yield "end"


def driver(layout, folder):
    schema, parts = layout.schema, layout.schema.files[0].parts
    text = PROGRAM.replace("NAME", schema.name).replace("EDIT", "\n".join(editing(parts, 0)))
    return program("matlab", layout, text.replace("SHOW", "\n".join(showing(schema, parts, 0))), folder)
