@@ class
classdef @class@
@preamble@
%
% A table is a struct whose undefined fields are []. Errors have the identifier @class@:error.
@usage@
  methods (Static)
@methods@
    function values = decode_table(name, bytes, byte_order)
      % Reads one table from the start of some bytes. The byte order is 'little' or 'big'.
      table = table_named(name);
      if numel(bytes) < table.size, fail('cut short: %s needs %d bytes', name, table.size); end
      bytes = in_order(table, reshape(uint8(bytes(1:table.size)), [], 1), is_big_endian(byte_order));
      check_marks(table, bytes);
      values = cell2struct(unpack_table(table, bytes, []), table.names, 1);
    end

    function bytes = encode_table(name, values, byte_order)
      % The bytes of one table, as a column. A field that is not given has its default.
      table = table_named(name);
      [bytes, ~, changed] = pack_table(table, values, table.fresh, []);
      bytes = in_order(table, with_computed(table, bytes, [], changed), is_big_endian(byte_order));
    end

    function answer = is_undefined(value)
      % Tells whether a field is undefined. Blank text is '', which is defined.
      answer = isempty(value) && ~ischar(value);
    end

    function numbers = enums()
      % The numbers of each enum by their names. An enum field also takes a name.
      format = layout();
      numbers = format.enums;
    end
  end
end

@runtime@
% ---- Everything about the format. The code above only follows it. ----

function format = layout()
  persistent known
  if isempty(known), known = describe_format(); end
  format = known;
end

function format = describe_format()
@layout@
end

@@ usage
%
%   file = @class@.load(path);      % or decode(bytes), or load_header(path)
%   @class@.save(path, file);       % or bytes = encode(file)
%   file = @class@.create();
%
% A file is a struct with a member for each part, and byte_order. An array is a column in the file's order, or a struct
% of columns. A repeated group is a struct array, and so is a file of records. A part that the file lacks is empty.
% Give the kind of file as a last argument where the format has several and no name tells which. The member `stored`
% holds the bytes as loaded, so that saving changes only what you changed.

@@ methods
    function file = load(path, kind)
      % Reads a file in either byte order.
      if nargin < 2, kind = ''; end
      file = load_path(path, kind, false);
    end

    function file = load_header(path, kind)
      % Reads a file without its arrays. Such a file cannot be saved.
      if nargin < 2, kind = ''; end
      file = load_path(path, kind, true);
    end

    function file = decode(bytes, kind)
      % Reads a file from its bytes.
      if nargin < 2, kind = ''; end
      file = read_file(file_of(kind, ''), uint8(bytes(:)), numel(bytes), false);
    end

    function bytes = encode(file)
      % The bytes of a file, as a column.
      bytes = write_file(file);
    end

    function save(path, file)
      % Writes a file. What is at the path is replaced only on success.
      try
        write_path(path, write_file(file));
      catch problem
        fail('%s: %s', path, problem.message);
      end
    end

    function file = create(kind)
      % A new file or record, with the format's defaults.
      if nargin < 1, kind = ''; end
      file = new_record(file_of(kind, ''));
    end

    function file = update(file)
      % Computes the fields that follow from the arrays. Saving does that only for the undefined ones of a new file.
      for k = 1:numel(file)
        file(k) = with_derived(file_of_record(file(k)), file(k), false);
      end
    end
