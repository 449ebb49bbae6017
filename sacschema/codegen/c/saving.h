/* ---- Saving: finding a layout in which everything agrees, the derived fields, and the output. ---- */

static inline void io_attempt(io_stream *s, const char *file, int kind) {
    io_draft *draft = s->draft;
    io_free_since(&s->blocks, NULL);
    s->status = draft->has_conflict = 0, draft->notes = NULL;
    const io_kept *whole = &io_kept_in(s->format->list, file)[s->format->list->count];
    draft->gaps = (io_island *)whole->items, draft->pinned = (int64_t)whole->length;
    io_write_pass(s, file, kind);
    for (int i = 0; i < IO_MOST_PASSES && draft->kind == IO_DERIVING && !s->status; i++) {
        io_write_pass(s, file, draft->has_derived ? IO_DERIVING : IO_CONFIRMING);
    }
    if (draft->kind == IO_DERIVING) io_fail(s, 0, "its counts and sizes depend on each other, and never settle");
}

/* Leaves the draft at the first attempt that is consistent. If none is, the error is that with the rules' own values. */
static inline void io_lay_out(io_stream *s, const char *file) {
    io_draft *draft = s->draft;
    char error[@P@_ERROR_SIZE];
    size_t doubts = 0;
    if (s->format->is_repeated && !io_is_given(s->format->list->parts, file)) {
        io_fail(s, 0, "there are no records to write");
        return;
    }
    for (int kind = IO_AS_LOADED; kind <= IO_DERIVING; kind++) {
        draft->assumed_count = 0;
        io_attempt(s, file, kind);
        if (s->status != @P@_FILE_BAD_VALUE || draft->has_conflict) return;
        memcpy(error, s->error, sizeof error);
        if (draft->met_count) doubts = (size_t)io_min((int64_t)draft->met_count, IO_MOST_DOUBTS);
        for (size_t i = 0; draft->met_count && i < doubts; i++) {
            draft->assumed[i] = draft->met[(draft->met_count - doubts + i) % IO_MOST_DOUBTS];
        }
        draft->assumed_count = doubts;
        for (size_t reading = 1; reading < IO_MOST_READINGS; reading++) {
            size_t rest = reading;
            for (size_t i = doubts; i > 0; i--) {
                io_doubt *doubt = &draft->assumed[i - 1];
                doubt->assumed = doubt->values[rest % doubt->count], rest /= doubt->count;
            }
            if (rest) break;
            io_attempt(s, file, kind);
            if (s->status != @P@_FILE_BAD_VALUE) return;
        }
        memcpy(s->error, error, sizeof error);
    }
}

/* A float of the first table as the saved file will hold it. Gives 0 if it is undefined. */
static inline int io_saved_real(io_stream *s, const io_field *field, const char *fields, double *value) {
    unsigned char single[8] = {0};
    *value = @p@_number_at(fields + field->member, field->twin < 0 ? field->type : (int)@P@_TYPE_F64, 0);
    if (field->twin >= 0 && !s->draft->has_mirror) {
        io_store_real(s, field->name, field->type, single, *value);
        *value = @p@_number_at(single, field->type, 0);
    }
    return !field->can_be_undefined || *value != IO_UNDEFINED;
}

/* Computes a derived field. Gives 0 if there is nothing to compute it from. */
static inline int io_derive(io_stream *s, const io_derived *rule, const char *file, double *value) {
    const io_part *parts = s->format->list->parts;
    if (rule->kind == IO_END) {
        double step;
        if (!io_saved_real(s, &parts->table->fields[rule->start], file + parts->at.value, value)) return 0;
        if (!io_saved_real(s, &parts->table->fields[rule->step], file + parts->at.value, &step)) return 0;
        *value += (double)rule->steps(s) * step;
        return 1;
    }
    const io_part *part = &parts[rule->of];
    const int type = part->at.type ? IO_AT(const int, file, part->at.type) : part->types->type;
    size_t count = 0;
    *value = 0;
    for (size_t i = 0; i < IO_AT(const size_t, file, part->at.length); i++) {
        const double sample = @p@_number_at(io_pointer(file, part), type, i);
        if (sample != sample) continue;
        if (rule->kind == IO_MEAN) *value += sample;
        else if (!count || (rule->kind == IO_MIN ? sample < *value : sample > *value)) *value = sample;
        count++;
    }
    if (count && rule->kind == IO_MEAN) *value /= (double)count;
    return count > 0;
}

/* Of several rules for one field, the first that applies counts. */
static inline void io_apply_derived(io_stream *s, char *file, int only_undefined) {
    const io_part *header = s->format->list->parts;
    for (const io_derived *rule = s->format->derived; rule && rule->field >= 0 && !s->status; rule++) {
        const io_field *field = &header->table->fields[rule->field];
        const io_derived *first = s->format->derived;
        char *fields = file + header->at.value;
        double value;
        while (first <= rule && (first->field != rule->field || !io_holds(s, first->when))) first++;
        if (first != rule || (only_undefined && io_saved_real(s, field, fields, &value))) continue;
        if (!io_derive(s, rule, file, &value)) value = field->can_be_undefined ? IO_UNDEFINED : 0;
        io_store_real(s, field->name, field->twin < 0 ? field->type : (int)@P@_TYPE_F64, (unsigned char *)fields + field->member, value);
    }
}

typedef struct io_paths {
    char *target, *temporary;
} io_paths;

/* The new file is written beside the target, whose place it takes in io_close_output. */
static inline void io_open_output(io_stream *s, io_paths *paths) {
#ifdef @P@_POSIX
#ifndef __cplusplus
    extern char *realpath(const char *, char *); /* Strict C hides it. */
#endif
    struct stat old;
    const int exists = !stat(s->name, &old);
    if (exists) {
        s->file = fopen(s->name, "ab"); /* A rename would ignore the file's own protection. */
        if (!s->file) io_fail_to(s, "write");
        if (!s->file || !S_ISREG(old.st_mode)) return; /* A pipe or a device is written directly. */
        fclose(s->file);
        s->file = NULL;
        paths->target = realpath(s->name, NULL);
    }
#endif
    const char *target = paths->target ? paths->target : s->name;
    const size_t size = strlen(target) + 16;
    char *temporary = (char *)io_resize(s, NULL, (int64_t)size);
    for (int number = 0; temporary && !s->file && number < 1000; number++) {
        snprintf(temporary, size, "%s.%d.tmp", target, number);
        s->file = fopen(temporary, "wbx");
        if (!s->file && errno != EEXIST) break;
    }
    if (!s->file) {
        io_fail_to(s, "write");
        free(temporary);
        return;
    }
    paths->temporary = temporary;
#ifdef @P@_POSIX
    if (exists) chmod(temporary, old.st_mode & 0777);
#endif
}

static inline void io_close_output(io_stream *s, io_paths *paths) {
#if defined(@P@_POSIX) && !defined(__cplusplus)
    extern int fileno(FILE *), fsync(int);
#endif
    if (s->file && fflush(s->file)) io_fail_to(s, "write");
#ifdef @P@_POSIX
    if (!s->status && paths->target && fsync(fileno(s->file)) && errno != EINVAL) io_fail_to(s, "write");
#endif
    if (s->file && fclose(s->file)) io_fail_to(s, "write");
    if (!s->status && paths->temporary && rename(paths->temporary, paths->target ? paths->target : s->name)) io_fail_to(s, "write");
    if (s->status && paths->temporary) remove(paths->temporary);
    free(paths->temporary);
    free(paths->target);
}

static inline void io_start_draft(io_stream *s, io_draft *draft, const io_format *format, void *file, const char *name) {
    io_start(s, format, name, (char *)file + format->error, @P@_FILE_BAD_VALUE);
    s->draft = (io_draft *)memset(draft, 0, sizeof *draft);
}

static inline int io_end_draft(io_stream *s) {
    io_free_since(&s->blocks, NULL);
    io_free_since(&s->scratch, NULL);
    if (!s->status) s->error[0] = '\0'; /* An earlier attempt may have left its message. */
    return s->status;
}

static inline int io_update(const io_format *format, void *file) {
    io_stream s;
    io_draft draft;
    io_start_draft(&s, &draft, format, file, "<memory>");
    io_lay_out(&s, (char *)file);
    io_apply_derived(&s, (char *)file, 0);
    return io_end_draft(&s);
}

/* Writes to `buffer`, or else to the path `name`. A new file's undefined derived fields are filled in, in a copy. */
static inline int io_write_file(const io_format *format, void *file, const char *name, io_buffer *buffer) {
    io_stream s;
    io_draft draft;
    io_paths paths = {NULL, NULL};
    io_start_draft(&s, &draft, format, file, name);
    char *copy = (char *)io_resize(&s, NULL, (int64_t)format->list->size);
    if (!copy) return s.status;
    io_lay_out(&s, (char *)memcpy(copy, file, format->list->size));
    if (!io_kept_in(format->list, copy)->was_read) io_apply_derived(&s, copy, 1);
    if (!s.status && !buffer) io_open_output(&s, &paths);
    draft.buffer = buffer;
    if (!s.status) io_write_pass(&s, copy, draft.kind);
    io_close_output(&s, &paths);
    free(copy);
    return io_end_draft(&s);
}

static inline int io_encode(const io_format *format, void *file, unsigned char **bytes, size_t *size) {
    io_buffer buffer = {NULL, 0, 0};
    const int status = io_write_file(format, file, "<memory>", &buffer);
    if (status) free(buffer.bytes);
    *bytes = status ? NULL : buffer.bytes;
    *size = status ? 0 : (size_t)buffer.size;
    return status;
}
