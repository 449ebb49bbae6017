@@ start
@preamble@
@usage@
/** The numbers of each enum by their names. An enum field also takes a name. */
export const enums = @enums@;
@rules@
/** Everything about the format. The code below only follows it. */
export const layout = @layout@;

@@ usage
//
//   const file = await load(path);      // or decode(bytes); in a browser, load takes a File
//   await save(path, file);             // or encode(file)
//
// A file has a member for each part. A table is an object whose undefined fields are null, and an array is a flat
// typed array. Where a file repeats records, it is an array of them.
