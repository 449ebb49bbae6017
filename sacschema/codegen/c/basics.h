@@ start
#include <errno.h>
#include <float.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#if defined(__unix__) || defined(__APPLE__)
#define @P@_POSIX 1
#include <sys/stat.h>
#ifdef __cplusplus
#include <unistd.h>
#endif
#endif

#ifdef __cplusplus
#define @P@_STATIC_ASSERT(test) static_assert(test, #test)
#else
#define @P@_STATIC_ASSERT(test) _Static_assert(test, #test)
#endif

enum { @P@_UNKNOWN_ORDER = 0, @P@_LITTLE_ENDIAN = 1, @P@_BIG_ENDIAN = 2 };

/* Whether numbers in this byte order must be swapped on this machine. */
static inline int @p@_needs_swap(int order) {
    const uint16_t one = 1;
    return (*(const unsigned char *)&one == 1) != (order == @P@_LITTLE_ENDIAN);
}

/* Reverses the bytes of each of `count` items of `size` bytes. */
static inline void @p@_swap(void *items, size_t size, size_t count) {
    unsigned char *p = (unsigned char *)items;
    for (; size == 4 && count > 0; count--, p += 4) { /* Compilers make one instruction of this. */
        uint32_t word;
        memcpy(&word, p, 4);
        word = word << 24 | (word & 0xFF00) << 8 | (word >> 8 & 0xFF00) | word >> 24;
        memcpy(p, &word, 4);
    }
    for (; count > 0; count--, p += size) {
        for (size_t i = 0; i < size / 2; i++) {
            const unsigned char kept = p[i];
            p[i] = p[size - 1 - i];
            p[size - 1 - i] = kept;
        }
    }
}

static inline int64_t @p@_bits(int64_t flags) {
    int64_t set = 0;
    for (uint32_t rest = (uint32_t)flags; rest; rest &= rest - 1) set++;
    return set;
}

/* A function that fails returns one of these, and leaves a message in the file's `error`. */
enum { @P@_FILE_OK = 0, @P@_FILE_IO_ERROR, @P@_FILE_DAMAGED, @P@_FILE_BAD_VALUE, @P@_FILE_NO_MEMORY };
enum { @P@_ERROR_SIZE = 512 };

/* Sets a text field, as in @P@_ASSIGN_TEXT(file.header.name, "ABC"). If the text is too long, it gives 0, and
 * saving fails with the field's name until the field is set again. */
#define @P@_ASSIGN_TEXT(field, text) @p@_assign_text(field, sizeof(field), text)
#define IO_TOO_LONG "\025"
static inline int @p@_assign_text(char *field, size_t size, const char *text) {
    const int fits = strlen(text) < size;
    if (!fits) text = size > 1 ? IO_TOO_LONG : "";
    memmove(field, text, strlen(text) + 1);
    return fits;
}

@@ undefined number
#define @P@_IS_UNDEFINED(number) ((number) == @P@_UNDEFINED)

@@ undefined text
#define @P@_IS_UNDEFINED_TEXT(text) io_is_mark(text, @P@_UNDEFINED_TEXT)

@@ range probe
/* The byte order of a file that starts with these bytes: the one in which @name@ is from @low@ to @high@. */
static inline int @p@_byte_order(const void *raw) {
    const unsigned char *p = (const unsigned char *)raw + @offset@;
    uint64_t little = 0, big = 0;
    for (int i = 0; i < @size@; i++) {
        little = little << 8 | p[@size@ - 1 - i];
        big = big << 8 | p[i];
    }
    const int is_little = little - @low@u <= @high@u - @low@u, is_big = big - @low@u <= @high@u - @low@u;
    if (is_little == is_big) return @P@_UNKNOWN_ORDER;
    return is_little ? @P@_LITTLE_ENDIAN : @P@_BIG_ENDIAN;
}

@@ mark probe
/* The byte order of a file that starts with these bytes, which its @name@ shows. */
static inline int @p@_byte_order(const void *raw) {
    const unsigned char *p = (const unsigned char *)raw + @offset@;
    if (!memcmp(p, @little@, @size@)) return @P@_LITTLE_ENDIAN;
    return memcmp(p, @big@, @size@) ? @P@_UNKNOWN_ORDER : @P@_BIG_ENDIAN;
}

@@ descriptions
/* ---- The descriptions of tables and files that the reader and the writer follow. ---- */

typedef struct io_stream io_stream;
typedef int64_t (*io_formula)(io_stream *);

enum { IO_SIGNED, IO_UNSIGNED, IO_FLOAT, IO_IBM, IO_CHARACTERS };
typedef struct io_type {
    const char *name;
    int form;
    size_t size, held; /* The bytes of one number in the file, and in memory. */
    size_t numbers;    /* A complex value has two. */
} io_type;

static const io_type io_types[] = {
@types@
};

/* The encodings that a text may have. Each gives the character of each byte, or is NULL if bytes stay as they are. */
typedef struct io_encodings {
    size_t count;
    const uint16_t *const *each;
} io_encodings;

/* What a field's row in the table says beyond its type. */
typedef struct io_limits {
    io_formula is_required;
    int is_step; /* Whether it is the step of an axis, and so must be positive where it is required. */
    int has_range;
    double low, high;
    const char *mark; /* The little-endian bytes that every file has here. */
} io_limits;

typedef struct io_field {
    const char *name;
    int type;
    size_t offset, count; /* Its place in the stored table, and how many numbers or characters it has. */
    size_t member;        /* Its place in the struct of fields. */
    int shift, width;     /* The width is 0 unless it is a bit field. */
    int twin;             /* The place of its double in the table that mirrors this one, or -1. */
    int can_be_undefined;
    const io_encodings *encodings;
    const io_limits *limits;
} io_field;

typedef struct io_table {
    size_t size, fields_size, count;
    const io_field *fields;
    int has_stored_rows; /* Whether an array of it holds the stored structs, rather than those of fields. */
    void (*init)(void *fields);
    void (*compute)(io_stream *, const io_field *, unsigned char *raw, const unsigned char *was, int is_new);
} io_table;

/* Where `when` holds, a measure gets its actual value if the variable, or its element `index`, is set to `value`. */
typedef struct io_solution {
    io_formula when;
    int variable;
    io_formula value, index;
    int is_own; /* Whether the variable stands in the same item as the part that is measured. */
} io_solution;

/* A length, a size or an offset. */
typedef struct io_measure {
    io_formula value;
    size_t count;
    const io_solution *solutions;
} io_measure;

/* A rule whose value, where it is not certain, is the one with which the file fits. */
typedef struct io_rule {
    int variable;
    io_formula value, is_certain;
    size_t count;
    const int64_t *values;
    int is_kept; /* Whether it decides on a part that can be written from its defaults. */
} io_rule;

/* The value that such a rule was loaded with. It holds while the rule's cases give `usual`. */
typedef struct io_decision {
    const struct io_decision *next;
    int variable;
    int64_t usual, value;
} io_decision;

typedef struct io_choice {
    io_formula when;
    int type;
} io_choice;

/* A variable that a part holds, and its field if the part is a table. */
typedef struct io_holding {
    int variable, field;
} io_holding;

/* How a part is placed, if it does not simply follow the one before. */
typedef struct io_placing {
    const io_measure *size, *at;
    int align, fill, terminator;
    io_formula until, equals;
} io_placing;

enum { IO_TABLE, IO_MIRROR, IO_NUMBER, IO_ARRAY, IO_TEXT, IO_BYTES, IO_PADDING, IO_NESTED, IO_GROUP };
enum {
    IO_NAMES_REST = 1,    /* One of its formulas uses the number of bytes that are left. */
    IO_OPTIONAL = 2,      /* Its condition does, so on writing it is there if it is given. */
    IO_SCATTERED = 4,     /* Each item lies at an offset of its own. */
    IO_HOLDS_OFFSETS = 8, /* It is an array of the offsets of later parts. */
    IO_MAY_LACK = 16,     /* A file that ends just before it is still read. */
    IO_DROPPABLE = 32,    /* It is left out when its condition no longer holds. */
    IO_GREEDY = 64        /* It would take bytes that fill up its region for more of its content. */
};

/* The places of a part's members in its struct. Those that it lacks are 0. */
typedef struct io_members {
    size_t value, length, stored, has, type, shape;
} io_members;

/* Each array in a part ends with an entry that starts with NULL or -1. */
typedef struct io_part {
    const char *name;
    int kind, flags;
    io_members at;
    io_formula when;
    const io_table *table;
    const io_choice *types;
    const struct io_list *list;
    int index; /* For a group, the variable that numbers its items. For a table, the number of its twin, or -1. */
    const io_measure *const *shape, *const *echoes;
    const io_placing *placing;
    const io_rule *const *rules;
    const io_holding *holdings;
} io_part;

/* The parts of a file, or of one item of a group. */
typedef struct io_list {
    size_t size, kept, count;
    const io_part *parts;
    size_t order; /* The place of byte_order, or 0. */
    int has_probe;
} io_list;

enum { IO_MIN, IO_MAX, IO_MEAN, IO_END };
/* How a field of the first table follows from the arrays. Fields and parts are given by their numbers. */
typedef struct io_derived {
    int field, kind;
    io_formula when;
    int of, start, step;
    io_formula steps;
} io_derived;

/* The byte order is the one in which a field lies in a range, or else the one whose mark it holds. */
typedef struct io_probe {
    const io_field *field;
    int64_t low, high;
    const char *marks[2];
    int (*order_of)(const void *);
    const char *refusal, *text_refusal;
} io_probe;

typedef struct io_format {
    const io_list *list;
    size_t error, blocks; /* The places of these members in the file's struct. */
    int is_repeated, has_offsets;
    const io_probe *probe;
    const io_encodings *encodings;
    const io_derived *derived;
} io_format;

/* What is kept of a loaded part, so that it can be saved as it was. One more of these stands for the whole item. */
typedef struct io_kept {
    void *items;
    size_t length;
    unsigned char *original, *slack, *padding;
    const io_decision *decisions;
    int64_t cut_size; /* 1 more than the size, if the end of the file cut the part short. */
    int32_t needed;   /* The padding that its alignment asked for. */
    char was_read, is_lacking;
} io_kept;

/* ---- The state of one load or save. After its first failure, every operation on it does nothing. ---- */

/* Allocations are chained, so that all can be freed at once. The content follows this header. */
typedef struct io_block {
    struct io_block *next;
    int64_t size;
} io_block;

typedef struct io_buffer {
    unsigned char *bytes;
    int64_t size, room;
} io_buffer;

/* A value that later parts depend on. It stays until the same part is met again. */
typedef struct io_variable {
    int64_t number; /* For an array, its length. */
    const char *text;
    const int64_t *items;
    const void *place; /* On writing, the member that holds it. */
    const io_field *field;
    const char *name;
    char is_set_by_hand, is_new, is_on_trial;
} io_variable;

struct io_stream {
    const io_format *format;
    const char *name;
    char *error;
    int status, fault, order;
    FILE *file;
    int64_t position;
    io_block *blocks, *scratch;
    io_variable vars[IO_VARIABLES];
    struct io_island *islands;

    /* For reading. `size` is where the enclosing region ends, and `origin` where alignment counts from. */
    const unsigned char *input;
    int64_t size, file_size, file_position, origin, taken, bits;
    int skips_arrays, is_trial, lacked_a_part, is_past_first_item;
    size_t combinations; /* Of the values of the open rules that are on trial. */
    int has_given_up;    /* Unlike other failures of a trial, this one ends the whole load. */

    struct io_draft *draft; /* For writing. */
};

/* Bytes that lie at an offset of their own: a part, or else a gap between parts. */
typedef struct io_island {
    struct io_island *next;
    int64_t offset, size;
    const unsigned char *bytes;
    const io_part *part;
    const io_variable *vars;
    size_t turn;
    int is_new;
} io_island;

#define IO_AT(type, item, place) (*(type *)(void *)((char *)(item) + (place)))

static inline void io_start(io_stream *s, const io_format *format, const char *name, char *error, int fault) {
    memset(s, 0, sizeof *s);
    s->format = format, s->name = name, s->error = error, s->fault = fault, s->order = IO_DEFAULT_ORDER;
    s->combinations = 1;
    error[0] = '\0';
}

/* A status of 0 stands for the stream's usual one: a damaged file on reading, and a bad value on writing. */
static inline void io_fail(io_stream *s, int status, const char *format, ...) {
    if (!s || s->status) return;
    s->status = status ? status : s->fault;
    const int used = snprintf(s->error, @P@_ERROR_SIZE, "%.250s: ", s->name);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(s->error + used, (size_t)(@P@_ERROR_SIZE - used), format, arguments);
    va_end(arguments);
}

static inline void io_fail_to(io_stream *s, const char *action) {
    io_fail(s, @P@_FILE_IO_ERROR, "cannot %s: %s", action, strerror(errno));
}

/* Adds to the message in which item of a group the failure lies. */
static inline void io_name_item(io_stream *s, const io_part *part, size_t index) {
    const size_t used = strlen(s->error);
    if (used + 100 < @P@_ERROR_SIZE) snprintf(s->error + used, 100, ", in %.60s[%zu]", part->name, index);
}

static inline void *io_resize(io_stream *s, void *old, int64_t size) {
    void *block = (uint64_t)size <= PTRDIFF_MAX ? realloc(old, (size_t)size) : NULL;
    if (!block) io_fail(s, @P@_FILE_NO_MEMORY, "there is no memory for %lld bytes", (long long)size);
    return block;
}

static inline void *io_chain(io_block **chain, io_block *block, int64_t size) {
    if (!block) return NULL;
    block->next = *chain, block->size = size;
    *chain = block;
    return block + 1;
}

static inline void *io_allocate(io_stream *s, io_block **chain, int64_t size) {
    const int64_t header = sizeof(io_block);
    if (size < 0 || size > PTRDIFF_MAX - header) {
        io_fail(s, @P@_FILE_NO_MEMORY, "there is no memory for %lld bytes", (long long)size);
        return NULL;
    }
    return s->status ? NULL : io_chain(chain, (io_block *)io_resize(s, NULL, size + header), size);
}

static inline void *io_zeros(io_stream *s, io_block **chain, int64_t size) {
    void *block = io_allocate(s, chain, size);
    return block ? memset(block, 0, (size_t)size) : NULL;
}

static inline int64_t io_size_of(const void *block) {
    return block ? ((const io_block *)block - 1)->size : 0;
}

static inline void io_free_since(io_block **chain, const io_block *last_kept) {
    while (*chain != last_kept) {
        io_block *block = *chain;
        *chain = block->next;
        free(block);
    }
}

/* ---- The arithmetic of formulas. It stops at the limits of 64 bits, and divisions round down. ---- */

static inline int64_t io_min(int64_t a, int64_t b) { return a < b ? a : b; }
static inline int64_t io_max(int64_t a, int64_t b) { return a > b ? a : b; }

static inline int64_t io_add(int64_t a, int64_t b) {
    if (b > 0) return a > INT64_MAX - b ? INT64_MAX : a + b;
    return a < INT64_MIN - b ? INT64_MIN : a + b;
}

static inline int64_t io_subtract(int64_t a, int64_t b) {
    return io_add(a, b == INT64_MIN ? INT64_MAX : -b);
}

static inline int64_t io_multiply(int64_t a, int64_t b) {
    const uint64_t x = a < 0 ? 0 - (uint64_t)a : (uint64_t)a, y = b < 0 ? 0 - (uint64_t)b : (uint64_t)b;
    if (y && x > INT64_MAX / y) return (a < 0) == (b < 0) ? INT64_MAX : INT64_MIN;
    return a * b;
}

static inline int64_t io_modulo(io_stream *s, int64_t a, int64_t b) {
    if (!b) io_fail(s, 0, "the format divides by a value that is 0 here");
    if (!b || b == -1) return 0;
    return a % b && (a < 0) != (b < 0) ? a % b + b : a % b;
}

static inline int64_t io_divide(io_stream *s, int64_t a, int64_t b) {
    const int64_t remainder = io_modulo(s, a, b);
    return !b || b == -1 ? io_multiply(a, b) : a / b - (remainder && (a < 0) != (b < 0));
}

static inline int64_t io_shift(io_stream *s, int64_t a, int64_t bits, int is_left) {
    if (bits < 0 || bits > 63) {
        io_fail(s, 0, "the format shifts by %lld bits", (long long)bits);
        return 0;
    }
    if (is_left) return io_multiply(a, bits == 63 ? INT64_MAX : (int64_t)1 << bits);
    return a < 0 ? ~(~a >> bits) : a >> bits;
}

static inline int64_t io_items(io_stream *s, int64_t size, int64_t item_size) {
    if (io_modulo(s, size, item_size)) {
        io_fail(s, 0, "%lld bytes are not a whole number of items of %lld bytes", (long long)size, (long long)item_size);
    }
    return io_divide(s, size, item_size);
}

static inline int64_t io_element(const io_variable *array, int64_t index) {
    return array->items && index >= 0 && index < array->number ? array->items[index] : 0;
}

static inline const char *io_text(const io_variable *variable) {
    return variable->text ? variable->text : "";
}

static inline int io_upper(char letter) {
    return letter >= 'a' && letter <= 'z' ? letter - 'a' + 'A' : letter;
}

/* Whether the text holds the words, in any letter case and spacing. */
static inline int io_mentions(const char *text, const char *words) {
    for (;; text++) {
        if (*text == ' ') continue;
        for (const char *found = text, *wanted = words;; found++, wanted++) {
            found += strspn(found, " "), wanted += strspn(wanted, " ");
            if (!*wanted) return 1;
            if (io_upper(*found) != io_upper(*wanted)) break;
        }
        if (!*text) return 0;
    }
}

static inline int io_holds(io_stream *s, io_formula condition) {
    return !condition || condition(s);
}

@@ end
