/* ---- Reading. Nothing is allocated for a part until the file is known to hold it. ---- */

/* Open rules that are tried within each other multiply the work, so their combinations are limited. */
enum { IO_MOST_COMBINATIONS = 256 };
/* The file's size does not limit the other dimensions of an array that has one of 0, so this number does. */
#define IO_LONGEST_EMPTY ((int64_t)1 << 32)

static inline int io_has_left(io_stream *s, const char *part, int64_t size) {
    if (size < 0) io_fail(s, 0, "the size of %s is negative", part);
    if (size > s->size - s->position) {
        io_fail(s, 0, "cut short: %s needs %lld bytes at byte %lld, and %lld are left", part, (long long)size,
            (long long)s->position, (long long)(s->size - s->position));
    }
    return !s->status;
}

static inline int io_take(io_stream *s, const char *part, void *into, int64_t size) {
    if (!io_has_left(s, part, size) || !size) return !s->status;
    if (!s->file) {
        memcpy(into, s->input + s->position, (size_t)size);
    } else if (s->file_position != s->position && fseek(s->file, (long)s->position, SEEK_SET)) {
        io_fail_to(s, "read");
    } else if (fread(into, 1, (size_t)size, s->file) != (size_t)size) {
        if (ferror(s->file)) io_fail_to(s, "read");
        io_fail(s, 0, "the file shrank while it was being read");
    }
    s->file_position = s->position += size;
    return !s->status;
}

/* The next bytes in a new block. It is NULL if there are none, or if they are skipped. */
static inline unsigned char *io_take_block(io_stream *s, const char *part, int64_t size, int is_skipped) {
    if (!io_has_left(s, part, size) || !size) return NULL;
    if (is_skipped) {
        s->position += size;
        return NULL;
    }
    unsigned char *block = (unsigned char *)io_allocate(s, &s->blocks, size);
    return block && io_take(s, part, block, size) ? block : NULL;
}

static inline void io_hand_over(const io_part *part, char *item, io_kept *kept, void *items, size_t length) {
    memcpy(item + part->at.value, &items, sizeof items);
    kept->items = items, kept->length = length;
    if (part->at.length) IO_AT(size_t, item, part->at.length) = length;
}

/* Where nothing marks the byte order and both fit, the one wins in which the integers need fewer bits. */
static inline void io_count_bits(io_stream *s, const io_field *field, const unsigned char *raw) {
    if (!s->is_trial || s->is_past_first_item || io_types[field->type].form > IO_UNSIGNED || field->count > 1) return;
    for (int64_t rest = io_integer(field, raw); rest; rest /= 2) s->bits++;
}

static inline void io_read_table(io_stream *s, const io_list *list, const io_part *part, char *item, io_kept *kept) {
    const io_table *table = part->table;
    unsigned char *raw = (unsigned char *)item + part->at.stored, marked[IO_LARGEST_TABLE];
    if (part->flags & IO_MAY_LACK && s->position == s->file_size) {
        s->lacked_a_part = kept->is_lacking = 1;
        return;
    }
    if (!io_take(s, part->name, raw, (int64_t)table->size)) return;
    if (@p@_needs_swap(s->order)) io_swap_table(table, raw);
    memcpy(marked, raw, table->size);
    for (const io_field *field = table->fields; field < table->fields + table->count; field++) {
        io_count_bits(s, field, raw);
        if (!field->limits || !field->limits->mark) continue;
        io_store_mark(s, field, marked);
        if (io_differs(field, raw, marked)) {
            io_fail(s, 0, "the mark %s is wrong at byte %lld", field->name,
                (long long)s->position - (long long)(table->size - field->offset));
        }
    }
    io_provide_fields(s, part, raw);
    const io_part *shown = part->kind == IO_MIRROR ? &list->parts[part->index] : part;
    if (!s->is_trial) io_unpack(shown->table, item + shown->at.value, item + shown->at.stored, shown == part ? NULL : raw);
}

static inline void io_read_number(io_stream *s, const io_part *part, char *item) {
    const io_element_type type = io_choose_type(s, part, 1);
    const io_field field = io_lone_field(part->name, type.type);
    const io_formula equals = io_placing_of(part)->equals;
    unsigned char *raw = (unsigned char *)item + part->at.stored;
    if (!io_take(s, part->name, raw, type.size)) return;
    io_swap_items(s, &type, raw, 1);
    io_unpack_numbers(&io_types[type.type], item + part->at.value, raw, io_types[type.type].numbers);
    io_count_bits(s, &field, raw);
    if (equals && equals(s) != io_integer(&field, raw)) {
        io_fail(s, 0, "expected %s to be %lld at byte %lld, found %lld", part->name, (long long)equals(s),
            (long long)(s->position - type.size), (long long)io_integer(&field, raw));
    }
    if (part->holdings) s->vars[part->holdings->variable].number = io_integer(&field, raw);
}

static inline int64_t io_read_count(io_stream *s, const io_part *part, size_t axis) {
    const int64_t count = part->shape[axis]->value(s);
    if (count < 0) io_fail(s, 0, "the count of %s is negative: %lld", part->name, (long long)count);
    return io_max(count, 0);
}

static inline void io_read_array(io_stream *s, const io_part *part, char *item, io_kept *kept) {
    const io_element_type type = io_choose_type(s, part, 1);
    int64_t count = 1, extent = 1;
    for (size_t axis = 0; part->shape[axis]; axis++) {
        const int64_t length = io_read_count(s, part, axis);
        if (part->at.shape) (&IO_AT(size_t, item, part->at.shape))[axis] = (size_t)length;
        count = io_multiply(count, length), extent = io_multiply(extent, io_max(length, 1));
    }
    if (!count && extent > IO_LONGEST_EMPTY) {
        io_fail(s, 0, "the shape of %s is too large for an array that has no bytes", part->name);
    }
    if (part->at.type) IO_AT(int, item, part->at.type) = type.type;
    unsigned char *stored = io_take_block(s, part->name, io_multiply(count, type.size), s->skips_arrays && !part->holdings);
    char *items = (char *)stored;
    if (stored) io_swap_items(s, &type, stored, (size_t)count);
    if (stored && type.is_converted) {
        kept->original = stored;
        items = (char *)io_allocate(s, &s->blocks, count * type.held);
        if (items && !type.table) io_unpack_numbers(&io_types[type.type], items, stored, (size_t)count);
        for (int64_t i = 0; items && type.table && i < count; i++) {
            io_unpack(type.table, items + i * type.held, stored + i * type.size, NULL);
        }
    }
    if (!items) count = 0;
    io_hand_over(part, item, kept, items, (size_t)count);
    if (part->holdings) io_provide_array(s, part, items, type.type, count, count);
}

/* The number of a string's stored bytes that stand before its terminator. */
static inline size_t io_content_size(const io_part *part, const unsigned char *raw) {
    const int terminator = io_placing_of(part)->terminator;
    const void *end = raw && terminator >= 0 ? memchr(raw, terminator, (size_t)io_size_of(raw)) : NULL;
    return end ? (size_t)((const unsigned char *)end - raw) : (size_t)io_size_of(raw);
}

static inline char *io_text_in(io_stream *s, io_block **chain, const unsigned char *raw, size_t size) {
    char *text = (char *)io_zeros(s, chain, (int64_t)size * (@P@_TEXT_IS_UTF8 ? 3 : 1) + 1);
    if (text && raw) io_decode_text(text, s->format->encodings->each[0], raw, size);
    return text;
}

static inline void io_read_string(io_stream *s, const io_part *part, char *item, io_kept *kept) {
    const io_placing *placing = io_placing_of(part);
    const int64_t start = s->position;
    int64_t size = s->size - start;
    if (!placing->size) {
        for (unsigned char byte = 0; io_take(s, part->name, &byte, 1) && byte != placing->terminator;) continue;
        size = s->position - start, s->position = start;
    }
    unsigned char *raw = io_take_block(s, part->name, size, s->skips_arrays && part->kind == IO_BYTES);
    const size_t length = io_content_size(part, raw);
    char *value = part->kind == IO_TEXT ? io_text_in(s, &s->blocks, raw, length) : (char *)raw;
    if (part->kind == IO_TEXT || placing->terminator >= 0) kept->original = raw;
    if (part->kind == IO_BYTES && kept->original) { /* The program may change its bytes, but not the original. */
        value = (char *)io_allocate(s, &s->blocks, (int64_t)length);
        if (value) memcpy(value, raw, length);
    }
    io_hand_over(part, item, kept, value, length);
    if (part->holdings) s->vars[part->holdings->variable].text = value;
}

static inline void io_read_list(io_stream *s, const io_list *list, char *item, size_t first);
static inline void io_read_placed(io_stream *s, const io_list *list, const io_part *part, char *item, int is_item);

static inline void io_read_group(io_stream *s, const io_part *part, char *item, io_kept *kept) {
    const int is_counted = io_is_counted(s, part), was_past_first_item = s->is_past_first_item;
    const int64_t count = is_counted ? io_read_count(s, part, 0) : 0, size = (int64_t)part->list->size;
    const io_formula until = is_counted ? NULL : io_placing_of(part)->until;
    io_block *block = NULL;
    int64_t done = 0, room = 0;
    while (!s->status && (is_counted ? done < count : s->position < s->size)) {
        const int64_t start = s->position, slot = s->is_trial ? 0 : done;
        if (slot == room) {
            room = 2 * room + 1;
            io_block *grown = (io_block *)io_resize(s, block, (int64_t)sizeof *block + room * size);
            if (!grown) break;
            block = grown;
        }
        s->vars[part->index].number = done;
        io_read_placed(s, part->list, part, (char *)memset((char *)(block + 1) + slot * size, 0, (size_t)size), 1);
        if (s->position == start && !(part->flags & IO_SCATTERED)) {
            io_fail(s, 0, "an item takes no bytes, so the group would never end");
        }
        if (s->status && !s->is_trial) io_name_item(s, part, (size_t)done);
        done++, s->is_past_first_item = 1;
        if (until && part->flags & IO_NAMES_REST) s->vars[IO_REST].number = s->size - s->position;
        if (until && until(s)) break;
    }
    s->is_past_first_item = was_past_first_item;
    io_hand_over(part, item, kept, io_chain(&s->blocks, block, room * size), (size_t)done);
}

static inline void io_read_content(io_stream *s, const io_list *list, const io_part *part, char *item, io_kept *kept) {
    switch (part->kind) {
    case IO_TABLE: case IO_MIRROR: io_read_table(s, list, part, item, kept); break;
    case IO_NUMBER: io_read_number(s, part, item); break;
    case IO_ARRAY: io_read_array(s, part, item, kept); break;
    case IO_TEXT: case IO_BYTES: io_read_string(s, part, item, kept); break;
    case IO_NESTED: io_read_list(s, part->list, item + part->at.value, 0); break;
    case IO_GROUP: io_read_group(s, part, item, kept); break;
    default: break; /* All the bytes of padding are the slack of its region. */
    }
}

/* Reads a part that has a size. The bytes that it leaves over are its slack. */
static inline void io_read_region(io_stream *s, const io_list *list, const io_part *part, char *item, io_kept *kept) {
    const io_formula measure = part->placing->size->value;
    const int64_t size = measure(s), outer_end = s->size;
    if (!io_has_left(s, part->name, size)) return;
    s->vars[IO_REST].number = IO_UNBOUNDED;
    if (part->flags & IO_NAMES_REST && measure(s) != size) kept->cut_size = size + 1;
    s->vars[IO_REST].number = size, s->size = s->position + size;
    io_read_content(s, list, part, item, kept);
    kept->slack = io_take_block(s, part->name, s->size - s->position, s->skips_arrays);
    s->size = outer_end;
}

/* Reads a part of `list`, or with `is_item` one item of a group, at its offset or with its alignment. */
static inline void io_read_placed(io_stream *s, const io_list *list, const io_part *part, char *item, int is_item) {
    io_kept *kept = io_kept_in(list, item) + (is_item ? list->count : (size_t)(part - list->parts));
    const int64_t back = s->position, end = s->size, origin = s->origin, align = io_alignment(part, is_item);
    if (io_lies_at_offset(part, is_item)) {
        const int64_t offset = part->placing->at->value(s);
        if (offset < 0 || offset > s->file_size) {
            io_fail(s, 0, "the offset %lld of %s lies outside the file's %lld bytes", (long long)offset, part->name,
                (long long)s->file_size);
            return;
        }
        s->position = s->origin = offset, s->size = s->file_size, s->vars[IO_REST].number = s->size - offset;
    }
    if (is_item) io_read_list(s, list, item, 0);
    else if (io_placing_of(part)->size) io_read_region(s, list, part, item, kept);
    else io_read_content(s, list, part, item, kept);
    if (io_lies_at_offset(part, is_item)) {
        io_add_island(s, &s->scratch, &s->islands, s->origin, s->position - s->origin);
        s->taken += io_max(s->position - s->origin, 1);
        if (s->taken > 4 * s->file_size) io_fail(s, 0, "too many parts share the same bytes");
        s->position = back, s->size = end, s->origin = origin;
    } else if (align) { /* The last part of a region may lack its padding. */
        kept->needed = (int32_t)io_modulo(s, s->origin - s->position, align);
        kept->padding = io_take_block(s, part->name, io_min(kept->needed, s->size - s->position), 0);
    }
}

/* Whether the parts from `first` on end where the region does. `trial` is a copy of the stream `s`. */
static inline int io_fits_on_trial(io_stream *s, io_stream *trial, const io_list *list, size_t first) {
    trial->is_trial = trial->skips_arrays = 1, trial->lacked_a_part = 0;
    char *item = (char *)io_zeros(trial, &trial->scratch, (int64_t)list->size);
    if (item) io_read_list(trial, list, item, first);
    const int fits = !trial->status && (trial->islands || trial->position == trial->size);
    io_free_since(&trial->blocks, s->blocks);
    io_free_since(&trial->scratch, s->scratch);
    s->file_position = trial->file_position;
    s->has_given_up = trial->has_given_up;
    if (trial->status != @P@_FILE_DAMAGED || trial->has_given_up) s->status = trial->status;
    return fits;
}

/* The first value of an open rule with which the file fits. One that fits only as a last part lacks comes second. */
static inline int64_t io_choose(io_stream *s, const io_rule *rule, const io_list *list, size_t first) {
    int64_t values[IO_MOST_CANDIDATES];
    const size_t count = io_candidates(s, rule, values);
    if (count > 1 && s->vars[rule->variable].is_on_trial) return s->vars[rule->variable].number;
    if (s->combinations * count > IO_MOST_COMBINATIONS && !s->status) {
        io_fail(s, 0, "the rules with certain_when leave too many ways to read it (over %d)", IO_MOST_COMBINATIONS);
        s->has_given_up = 1;
    }
    size_t lacking = count;
    for (size_t i = 0; count > 1 && i < count && !s->status; i++) {
        io_stream trial = *s;
        trial.vars[rule->variable].number = values[i], trial.vars[rule->variable].is_on_trial = 1;
        trial.combinations *= count;
        for (const io_rule *const *settled = list->parts[first].rules; *settled != rule; settled++) {
            trial.vars[(*settled)->variable].is_on_trial = 1;
        }
        if (!io_fits_on_trial(s, &trial, list, first)) continue;
        if (!trial.lacked_a_part) return values[i];
        if (lacking == count) lacking = i;
    }
    return values[lacking == count ? 0 : lacking];
}

/* Without this, an unchanged file could gain a part when it is saved. */
static inline void io_keep_decision(io_stream *s, const io_rule *rule, int64_t value, io_kept *kept) {
    if (!rule->is_kept || s->is_trial || value == rule->value(s)) return;
    io_decision *decision = (io_decision *)io_allocate(s, &s->blocks, sizeof *decision);
    if (!decision) return;
    decision->variable = rule->variable, decision->usual = rule->value(s), decision->value = value;
    decision->next = kept->decisions, kept->decisions = decision;
}

static inline void io_probe_order(io_stream *s) {
    const io_probe *probe = s->format->probe;
    char head[IO_PROBE_END + 1] = {0};
    if (!io_take(s, "the header", head, IO_PROBE_END)) return;
    s->position -= IO_PROBE_END;
    s->order = probe->order_of(head);
    if (s->order) return;
    const int is_text = strspn(head, "0123456789+-.eE \t\r\nnaifNAIF") == IO_PROBE_END && strchr(head, '\n');
    io_fail(s, 0, "%s", is_text && probe->text_refusal ? probe->text_refusal : probe->refusal);
}

static inline void io_read_list(io_stream *s, const io_list *list, char *item, size_t first) {
    io_kept *kept = io_kept_in(list, item);
    if (list->has_probe && !first) io_probe_order(s);
    if (list->order) IO_AT(int, item, list->order) = s->order;
    kept[list->count].is_lacking = (char)s->skips_arrays;
    for (size_t i = first; i < list->count && !s->status; i++) {
        const io_part *part = &list->parts[i];
        if (part->flags & IO_NAMES_REST) s->vars[IO_REST].number = s->size - s->position;
        for (const io_rule *const *rule = part->rules; rule && *rule; rule++) {
            const int64_t value = io_choose(s, *rule, list, i);
            io_keep_decision(s, *rule, value, &kept[i]);
            s->vars[(*rule)->variable].number = value;
        }
        if (io_holds(s, part->when) && !s->status) {
            io_read_placed(s, list, part, item, 0);
            kept[i].was_read = !kept[i].is_lacking;
            if (part->at.has) IO_AT(int, item, part->at.has) = 1;
        } else if (!s->is_trial) {
            io_init_part(part, item);
        }
    }
}

/* Takes the byte order in which the file ends where its parts do. */
static inline void io_fit_order(io_stream *s) {
    int64_t fewest = INT64_MAX;
    for (int order = @P@_LITTLE_ENDIAN; order <= @P@_BIG_ENDIAN && !s->status; order++) {
        io_stream trial = *s;
        trial.order = order;
        if (io_fits_on_trial(s, &trial, s->format->list, 0) && trial.bits < fewest) s->order = order, fewest = trial.bits;
    }
}

/* Keeps the bytes that lie between the parts at offsets. If one lies within the other parts, `length` is their end. */
static inline void io_keep_gaps(io_stream *s, io_kept *kept) {
    io_island *sorted, *gaps = NULL;
    for (const io_island *each = s->islands; each; each = each->next) {
        if (each->offset > 0 && each->offset < s->position) kept->length = (size_t)s->position;
    }
    io_add_island(s, &s->scratch, &s->islands, s->file_size, 0);
    for (size_t i = 0, count = io_sort_islands(s, &sorted, 0); i < count; i++) {
        const int64_t size = sorted[i].offset - s->position;
        if (size > 0 && io_add_island(s, &s->blocks, &gaps, s->position, size)) {
            gaps->bytes = io_take_block(s, "a gap", size, s->skips_arrays);
        }
        s->position = io_max(s->position, sorted[i].offset + sorted[i].size);
    }
    kept->items = gaps;
}

static inline int io_read_file(io_stream *s, void *file) {
    const io_format *format = s->format;
    s->size = s->file_size;
    if (format->is_repeated) io_has_left(s, "the first record", 1);
    if (IO_FITS_ORDER) io_fit_order(s);
    if (!s->status) io_read_list(s, format->list, (char *)file, 0);
    if (s->islands && !s->status) io_keep_gaps(s, io_kept_in(format->list, file) + format->list->count);
    if (s->position != s->size) {
        io_fail(s, 0, "too long: expected %lld bytes, found %lld", (long long)s->position, (long long)s->size);
    }
    if (s->file) fclose(s->file);
    io_free_since(&s->scratch, NULL);
    IO_AT(io_block *, file, format->blocks) = s->blocks;
    if (s->status) io_release(format, file);
    else s->error[0] = '\0'; /* A trial may have left its message. */
    return s->status;
}

static inline int io_load(const io_format *format, void *file, const char *path, int skips_arrays) {
    io_stream s;
    io_start(&s, format, path, (char *)memset(file, 0, format->list->size) + format->error, @P@_FILE_DAMAGED);
    s.skips_arrays = skips_arrays, s.file_position = -1;
    s.file = fopen(path, "rb");
    if (!s.file || (getc(s.file) == EOF && ferror(s.file)) || fseek(s.file, 0, SEEK_END) || (s.file_size = ftell(s.file)) < 0) {
        io_fail_to(&s, "read");
    }
    return io_read_file(&s, file);
}

static inline int io_decode(const io_format *format, void *file, const void *bytes, size_t size) {
    io_stream s;
    io_start(&s, format, "<memory>", (char *)memset(file, 0, format->list->size) + format->error, @P@_FILE_DAMAGED);
    s.input = (const unsigned char *)bytes, s.file_size = (int64_t)size;
    return io_read_file(&s, file);
}
