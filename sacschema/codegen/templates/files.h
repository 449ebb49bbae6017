@@ includes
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

@@ runtime
/* ---- Whole files. A function that fails returns one of these, and leaves a message in the file's `error`. ---- */

enum { @P@_FILE_OK = 0, @P@_FILE_IO_ERROR, @P@_FILE_DAMAGED, @P@_FILE_BAD_VALUE, @P@_FILE_NO_MEMORY };
enum { @P@_ERROR_SIZE = 512 };

/* Sets a text field, as in @P@_ASSIGN_TEXT(file.header.name, "ABC"). Gives 0, and does nothing, if it is too long. */
#define @P@_ASSIGN_TEXT(field, text) @p@_assign_text(field, sizeof(field), text)
static inline int @p@_assign_text(char *field, size_t size, const char *text) {
    if (strlen(text) >= size) return 0;
    memmove(field, text, strlen(text) + 1);
    return 1;
}

/* A file or memory that is being read or written. After its first failure, every operation on it does nothing. */
typedef struct @p@_stream {
    const char *name;
    char *error;
    FILE *file;
    const unsigned char *input;
    unsigned char *output;
    int64_t size, position;
    int status, swap, skip_arrays;
    char *target, *temporary;
} @p@_stream;

static inline @p@_stream @p@_stream_new(const char *name, char *error) {
    @p@_stream s;
    memset(&s, 0, sizeof s);
    s.name = name;
    s.error = error;
    error[0] = '\0';
    return s;
}

static inline void @p@_fail(@p@_stream *s, int status, const char *format, ...) {
    if (s->status) return;
    s->status = status;
    const int used = snprintf(s->error, @P@_ERROR_SIZE, "%.250s: ", s->name);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(s->error + used, (size_t)(@P@_ERROR_SIZE - used), format, arguments);
    va_end(arguments);
}

static inline void @p@_fail_to(@p@_stream *s, const char *action) {
    @p@_fail(s, @P@_FILE_IO_ERROR, "cannot %s: %s", action, strerror(errno));
}

static inline void *@p@_allocate(@p@_stream *s, void *old, int64_t size) {
    void *block = (uint64_t)size <= SIZE_MAX ? realloc(old, (size_t)size) : NULL;
    if (!block) @p@_fail(s, @P@_FILE_NO_MEMORY, "there is no memory for %lld bytes", (long long)size);
    return block;
}

/* A product of counts that cannot overflow: -1 if one is negative, and at most more than any file holds. */
static inline int64_t @p@_product(int64_t a, int64_t b) {
    const int64_t most = (int64_t)1 << 53;
    if (a < 0 || b < 0) return -1;
    return b && a > most / b ? most : a * b;
}

static inline void @p@_open_input(@p@_stream *s) {
    s->file = fopen(s->name, "rb");
    if (!s->file || fseek(s->file, 0, SEEK_END) || (s->size = ftell(s->file)) < 0 || fseek(s->file, 0, SEEK_SET)) {
        @p@_fail_to(s, "read");
    }
}

static inline void @p@_seek(@p@_stream *s, int64_t position) {
    if (s->status) return;
    if (s->file && fseek(s->file, (long)position, SEEK_SET)) @p@_fail_to(s, "read");
    s->position = position;
}

static inline int @p@_has_left(@p@_stream *s, const char *part, int64_t size) {
    if (size < 0) @p@_fail(s, @P@_FILE_DAMAGED, "the count of %s is negative", part);
    if (size > s->size - s->position) {
        @p@_fail(s, @P@_FILE_DAMAGED, "cut short: %s needs %lld bytes at byte %lld, and %lld are left", part,
            (long long)size, (long long)s->position, (long long)(s->size - s->position));
    }
    return !s->status;
}

static inline void @p@_take(@p@_stream *s, const char *part, void *into, int64_t size) {
    if (!@p@_has_left(s, part, size)) return;
    if (!s->file) {
        memcpy(into, s->input + s->position, (size_t)size);
    } else if (fread(into, 1, (size_t)size, s->file) != (size_t)size) {
        if (ferror(s->file)) @p@_fail_to(s, "read");
        @p@_fail(s, @P@_FILE_DAMAGED, "the file shrank while it was being read");
    }
    s->position += size;
}

/* A new block with `count` items; NULL if there are none, or they are skipped. */
static inline void *@p@_take_array(@p@_stream *s, const char *part, int64_t count, int64_t item_size) {
    const int64_t size = @p@_product(count, item_size);
    if (!@p@_has_left(s, part, size) || !size) return NULL;
    if (s->skip_arrays) {
        @p@_seek(s, s->position + size);
        return NULL;
    }
    void *block = @p@_allocate(s, NULL, size);
    if (block) @p@_take(s, part, block, size);
    return block;
}

static inline void @p@_expect_end(@p@_stream *s) {
    if (s->position == s->size) return;
    @p@_fail(s, @P@_FILE_DAMAGED, "too long: expected %lld bytes, found %lld", (long long)s->position, (long long)s->size);
}

/* The new file is written beside the target, whose place it takes in @p@_close_output. */
static inline void @p@_open_output(@p@_stream *s) {
#ifdef @P@_POSIX
#ifndef __cplusplus
    extern char *realpath(const char *, char *); /* Strict C hides it. */
#endif
    struct stat old;
    const int exists = !stat(s->name, &old);
    if (exists) {
        s->file = fopen(s->name, "ab"); /* A rename would ignore the file's own protection. */
        if (!s->file) @p@_fail_to(s, "write");
        if (!s->file || !S_ISREG(old.st_mode)) return; /* A pipe or a device is written directly. */
        fclose(s->file);
        s->file = NULL;
        s->target = realpath(s->name, NULL);
    }
#endif
    const char *target = s->target ? s->target : s->name;
    const size_t size = strlen(target) + 16;
    char *temporary = (char *)@p@_allocate(s, NULL, (int64_t)size);
    for (int number = 0; temporary && !s->file && number < 1000; number++) {
        snprintf(temporary, size, "%s.%d.tmp", target, number);
        s->file = fopen(temporary, "wbx");
        if (!s->file && errno != EEXIST) break;
    }
    if (!s->file) {
        @p@_fail_to(s, "write");
        free(temporary);
        return;
    }
    s->temporary = temporary;
#ifdef @P@_POSIX
    if (exists) chmod(temporary, old.st_mode & 0777);
#endif
}

static inline int @p@_close_output(@p@_stream *s) {
#if defined(@P@_POSIX) && !defined(__cplusplus)
    extern int fileno(FILE *), fsync(int);
#endif
    if (s->file && fflush(s->file)) @p@_fail_to(s, "write");
#ifdef @P@_POSIX
    if (!s->status && s->target && fsync(fileno(s->file)) && errno != EINVAL) @p@_fail_to(s, "write");
#endif
    if (s->file && fclose(s->file)) @p@_fail_to(s, "write");
    if (!s->status && s->temporary && rename(s->temporary, s->target ? s->target : s->name)) @p@_fail_to(s, "write");
    if (s->status && s->temporary) remove(s->temporary);
    free(s->temporary);
    free(s->target);
    return s->status;
}

static inline void @p@_put(@p@_stream *s, const void *bytes, size_t size) {
    if (s->status || !size) return;
    if (s->file) {
        if (fwrite(bytes, 1, size, s->file) != size) @p@_fail_to(s, "write");
        return;
    }
    if (s->position + (int64_t)size > s->size) {
        s->size = 2 * s->position + (int64_t)size;
        unsigned char *grown = (unsigned char *)@p@_allocate(s, s->output, s->size);
        if (!grown) return;
        s->output = grown;
    }
    memcpy(s->output + s->position, bytes, size);
    s->position += (int64_t)size;
}

static inline void @p@_put_numbers(@p@_stream *s, const void *numbers, size_t size, size_t count) {
    unsigned char piece[4096];
    if (!s->swap) @p@_put(s, numbers, size * count);
    for (size_t done = 0; s->swap && !s->status && done < count; done += sizeof piece / size) {
        const size_t now = count - done < sizeof piece / size ? count - done : sizeof piece / size;
        memcpy(piece, (const unsigned char *)numbers + done * size, now * size);
        @p@_swap(piece, size, now);
        @p@_put(s, piece, now * size);
    }
}

static inline void @p@_expect_length(@p@_stream *s, const char *part, const void *items, size_t length, int64_t count) {
    if ((int64_t)length != count || (length && !items)) {
        @p@_fail(s, @P@_FILE_BAD_VALUE, "%s has %lld items, but the header needs %lld", part,
            items ? (long long)length : 0LL, (long long)count);
    }
}

/* The count for an array of this length. One that was set by hand stays, and is then checked against the array. */
static inline int64_t @p@_follow(int64_t count, int64_t stored, size_t length, int64_t others) {
    return count != stored || others <= 0 ? count : (int64_t)length / others;
}

/* Text ends at a NUL, and loses the blanks around it. All that begins with `undefined` becomes just that. */
static inline void @p@_unpack_text(char *text, const char *stored, size_t size, const char *undefined) {
    const char *end = (const char *)memchr(stored, '\0', size);
    if (!end) end = stored + size;
    while (stored < end && strchr(" \t\n\v\f\r", *stored)) stored++;
    while (stored < end && strchr(" \t\n\v\f\r", end[-1])) end--;
    size_t length = (size_t)(end - stored);
    if (undefined && length >= strlen(undefined) && !memcmp(stored, undefined, strlen(undefined))) length = strlen(undefined);
    memset(text, 0, size + 1);
    memcpy(text, stored, length);
}

/* Unchanged text keeps its stored bytes, whatever follows its NUL. */
static inline void @p@_pack_text(@p@_stream *s, const char *name, char *stored, size_t size, const char *text, const char *was) {
    if (!memchr(text, '\0', size + 1)) {
        @p@_fail(s, @P@_FILE_BAD_VALUE, "%s is longer than %d characters", name, (int)size);
    } else if (!was || strcmp(text, was)) {
        memset(stored, @padding@, size);
        memcpy(stored, text, strlen(text));
    }
}

/* A changed value goes into both its float and its double. */
static inline void @p@_pack_twins(@p@_stream *s, const char *name, float *single, double *twin, int had_twin,
    double value, const double *was) {
    const double size = value < 0 ? -value : value;
    if (!had_twin) *twin = value;
    if (was && !memcmp(&value, was, sizeof value)) return;
    if (size > FLT_MAX && size <= DBL_MAX) {
        @p@_fail(s, @P@_FILE_BAD_VALUE, "%s is too large for a 32-bit float: %g", name, value);
        return;
    }
    *single = (float)value;
    *twin = value;
}

@@ undefined number
#define @P@_IS_UNDEFINED(number) ((number) == @P@_UNDEFINED)

/* A double wins over the float that it repeats, unless it is undefined. */
static inline double @p@_exact(float single, const double *twin) {
    return twin && !@P@_IS_UNDEFINED(*twin) ? *twin : single;
}

@@ no undefined number
/* A double wins over the float that it repeats. */
static inline double @p@_exact(float single, const double *twin) {
    return twin ? *twin : single;
}

@@ undefined text
#define @P@_IS_UNDEFINED_TEXT(text) (strncmp(text, @P@_UNDEFINED_TEXT, sizeof @P@_UNDEFINED_TEXT - 1) == 0)

@@ single
static inline int @file@_read_all(@file@ *file, @p@_stream *s) {
    @record@_read_one(file, s);
    @p@_expect_end(s);
    if (s->file) fclose(s->file);
    if (s->status) @file@_release(file);
    return s->status;
}

static inline void @file@_write_all(const @file@ *file, @p@_stream *s) {
    @record@_write_one(file, s);
}

@@ repeated
/* All the records of a file. To save your own, set `records` and `count`. */
typedef struct @file@ {
    @record@ *records;
    size_t count;
    char error[@P@_ERROR_SIZE];
    @record@ *loaded; /* What release frees. */
    size_t loaded_count;
} @file@;

static inline void @file@_init(@file@ *file) {
    memset(file, 0, sizeof *file);
}

static inline void @file@_release(@file@ *file) {
    for (size_t i = 0; i < file->loaded_count; i++) @record@_release(&file->loaded[i]);
    free(file->loaded);
    file->records = file->loaded = NULL;
    file->count = file->loaded_count = 0;
}

static inline int @file@_read_all(@file@ *file, @p@_stream *s) {
    size_t room = 0;
    while (!s->status && (s->position < s->size || !file->loaded_count)) {
        if (file->loaded_count == room) {
            room = 2 * room + 1;
            void *grown = @p@_allocate(s, file->loaded, (int64_t)(room * sizeof *file->loaded));
            if (!grown) break;
            file->loaded = (@record@ *)grown;
        }
        @record@ *record = &file->loaded[file->loaded_count++];
        @record@_init(record);
        @record@_read_one(record, s);
    }
    file->records = file->loaded;
    file->count = file->loaded_count;
    if (s->file) fclose(s->file);
    if (s->status) @file@_release(file);
    return s->status;
}

static inline void @file@_write_all(const @file@ *file, @p@_stream *s) {
    if (!file->count) @p@_fail(s, @P@_FILE_BAD_VALUE, "there are no records to write");
    for (size_t i = 0; i < file->count; i++) @record@_write_one(&file->records[i], s);
}

@@ calls
/* Reads a file in either byte order. Release it afterwards. */
static inline int @file@_load(@file@ *file, const char *path) {
    @file@_init(file);
    @p@_stream s = @p@_stream_new(path, file->@error@);
    @p@_open_input(&s);
    return @file@_read_all(file, &s);
}

/* The same without the arrays. Such a file cannot be saved. */
static inline int @file@_load_header(@file@ *file, const char *path) {
    @file@_init(file);
    @p@_stream s = @p@_stream_new(path, file->@error@);
    s.skip_arrays = 1;
    @p@_open_input(&s);
    return @file@_read_all(file, &s);
}

/* Reads a file's bytes from memory, and copies what it keeps. */
static inline int @file@_decode(@file@ *file, const void *bytes, size_t size) {
    @file@_init(file);
    @p@_stream s = @p@_stream_new("<memory>", file->@error@);
    s.input = (const unsigned char *)bytes;
    s.size = (int64_t)size;
    return @file@_read_all(file, &s);
}

/* Writes the file. What is at `path` is replaced only on success. */
static inline int @file@_save(@file@ *file, const char *path) {
    @p@_stream s = @p@_stream_new(path, file->@error@);
    @p@_open_output(&s);
    @file@_write_all(file, &s);
    return @p@_close_output(&s);
}

/* Writes the file's bytes to a new block, which the caller frees. */
static inline int @file@_encode(@file@ *file, unsigned char **bytes, size_t *size) {
    @p@_stream s = @p@_stream_new("<memory>", file->@error@);
    @file@_write_all(file, &s);
    if (s.status) free(s.output);
    *bytes = s.status ? NULL : s.output;
    *size = s.status ? 0 : (size_t)s.position;
    return s.status;
}

@@ end
