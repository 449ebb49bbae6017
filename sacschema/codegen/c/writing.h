/* ---- Writing: one pass over the parts. Until the last pass, their bytes are only counted. ---- */

static inline int io_wants_bytes(const io_stream *s) {
    return !s->status && (s->draft->buffer || s->file);
}

static inline void io_put(io_stream *s, const void *bytes, int64_t size) {
    io_buffer *buffer = s->draft->buffer;
    s->position = io_add(s->position, size);
    if (!size || !io_wants_bytes(s)) return;
    if (!buffer) {
        if (fwrite(bytes, 1, (size_t)size, s->file) != (size_t)size) io_fail_to(s, "write");
        return;
    }
    if (size > buffer->room - buffer->size) {
        const int64_t room = io_add(2 * buffer->size, size);
        unsigned char *grown = (unsigned char *)io_resize(s, buffer->bytes, room);
        if (!grown) return;
        buffer->bytes = grown, buffer->room = room;
    }
    memcpy(buffer->bytes + buffer->size, bytes, (size_t)size);
    buffer->size += size;
}

static inline void io_put_fill(io_stream *s, int byte, int64_t size) {
    unsigned char piece[256];
    memset(piece, byte, sizeof piece);
    for (; size > 0; size -= 256) io_put(s, piece, io_min(size, 256));
}

static inline void io_put_table(io_stream *s, const io_table *table, unsigned char *raw) {
    if (@p@_needs_swap(s->order)) io_swap_table(table, raw);
    io_put(s, raw, (int64_t)table->size);
}

/* Enters where the part's variable stands, so that it can follow a later part. */
static inline io_variable *io_hold(io_stream *s, const io_holding *holding, const char *name, const void *place) {
    io_variable *variable = &s->vars[holding->variable];
    variable->name = name, variable->place = place;
    return variable;
}

static inline int io_is_undefined(const io_field *field, const unsigned char *raw) {
    char text[IO_LONGEST_TEXT];
    if (!field->can_be_undefined) return 0;
    if (!field->encodings) return @p@_number_at(raw + field->offset, field->type, 0) == IO_UNDEFINED;
    io_unpack_text(field, text, raw);
    return !strcmp(text, IO_UNDEFINED_TEXT);
}

static inline void io_check_limits(io_stream *s, const io_field *field, const unsigned char *raw) {
    const io_limits *limits = field->limits;
    const int is_required = limits->is_required && limits->is_required(s), form = io_types[field->type].form;
    if (io_is_undefined(field, raw)) {
        if (is_required) io_fail(s, 0, "%s is undefined, but required", field->name);
        return;
    }
    double value = (double)io_integer(field, raw);
    if (form == IO_FLOAT) value = @p@_number_at(raw + field->offset, field->type, 0);
    if (form == IO_IBM) value = io_from_ibm(io_get(raw + field->offset, 4));
    if (limits->is_step && is_required && !(value > 0 && value <= DBL_MAX)) {
        io_fail(s, 0, "%s must be positive, not %g", field->name, value);
    }
    if (limits->has_range && !(value >= limits->low && value <= limits->high)) {
        io_fail(s, 0, "%s must be from %.16g to %.16g, not %.16g", field->name, limits->low, limits->high, value);
    }
}

/* Makes sure that a reader will find the byte order in the probe's field. */
static inline void io_write_probe(io_stream *s, const io_list *list, unsigned char *raw, const unsigned char *was) {
    const io_probe *probe = s->format->probe;
    const io_field *field = probe->field;
    const char *mark = probe->marks[s->order == @P@_BIG_ENDIAN];
    if (mark) {
        if (io_differs(field, raw, was) && memcmp(raw + field->offset, mark, field->count)) {
            io_fail(s, 0, "%s follows from byte_order; set that instead", field->name);
        }
        memcpy(raw + field->offset, mark, field->count);
    } else if (list->has_probe && (io_integer(field, raw) < probe->low || io_integer(field, raw) > probe->high)) {
        IO_DISAGREE(s, "%s must be from %lld to %lld", field->name, (long long)probe->low, (long long)probe->high);
    }
}

static inline const unsigned char *io_loaded_mirror(const io_list *list, const io_part *part, const char *item) {
    if (part->index < 0 || !io_kept_in(list, item)[part->index].was_read) return NULL;
    return (const unsigned char *)item + list->parts[part->index].at.stored;
}

static inline void io_write_table(io_stream *s, const io_list *list, const io_part *part, const char *item, int is_new) {
    const io_table *table = part->table;
    const io_field *const end = table->fields + table->count;
    const char *fields = item + part->at.value;
    const unsigned char *was = (const unsigned char *)item + part->at.stored;
    unsigned char raw[IO_LARGEST_TABLE];
    memcpy(raw, was, table->size);
    io_pack(s, table, fields, raw, io_loaded_mirror(list, part, item), is_new);
    for (const io_holding *each = part->holdings; each && each->variable >= 0; each++) {
        const io_field *field = &table->fields[each->field];
        if (field->encodings) continue;
        io_variable *variable = io_hold(s, each, field->name, fields + field->member);
        const int64_t given = io_integer(field, raw), value = io_current(s, variable->place, -1, given);
        variable->field = field, variable->is_new = (char)is_new, variable->is_set_by_hand = (char)io_differs(field, raw, was);
        if (value != given) io_store_integer(s, field, raw, value);
    }
    if (table->compute) table->compute(s, table->fields, raw, was, is_new);
    io_provide_fields(s, part, raw);
    for (const io_field *field = table->fields; field < end; field++) {
        if (field->limits && field->limits->mark) io_store_mark(s, field, raw);
        if (field->limits && (io_differs(field, raw, was) || (is_new && io_is_undefined(field, raw)))) io_check_limits(s, field, raw);
        if (s->format->probe && field == s->format->probe->field) io_write_probe(s, list, raw, was);
    }
    io_put_table(s, table, raw);
}

/* A loaded file that lacks its mirror gains one only for a value that a float cannot hold. */
static inline void io_write_mirror(io_stream *s, const io_list *list, const io_part *part, const char *item, const io_kept *kept) {
    const io_part *twin = &list->parts[part->index];
    const char *fields = item + twin->at.value;
    const unsigned char *singles = (const unsigned char *)item + twin->at.stored, *was = io_loaded_mirror(list, twin, item);
    unsigned char raw[IO_LARGEST_TABLE], single[8] = {0};
    int is_needed = !kept->is_lacking;
    memcpy(raw, item + part->at.stored, part->table->size);
    for (const io_field *field = twin->table->fields; field < twin->table->fields + twin->table->count; field++) {
        if (field->twin < 0) continue;
        const double value = IO_AT(const double, fields, field->member);
        const int has_changed = io_twin_has_changed(field, fields, singles, was);
        if (has_changed || !was) memcpy(raw + field->twin, fields + field->member, sizeof value);
        io_store_real(NULL, field->name, field->type, single, value);
        is_needed |= has_changed && value == value && @p@_number_at(single, field->type, 0) != value;
    }
    s->draft->has_mirror = is_needed;
    if (is_needed) io_put_table(s, part->table, raw);
}

static inline void io_write_number(io_stream *s, const io_part *part, const char *item) {
    const io_element_type type = io_choose_type(s, part, 1);
    const io_field field = io_lone_field(part->name, type.type);
    const io_formula equals = io_placing_of(part)->equals;
    const char *value = item + part->at.value;
    const io_note *note = io_note_on(s, value, -1, 0);
    unsigned char raw[128] = {0}; /* 16 would do, but gcc then warns wrongly of the loops that it unrolls. */
    if (equals || (note && note->set_in)) {
        io_store_integer(s, &field, raw, equals ? equals(s) : note->value);
    } else {
        const unsigned char *was = (const unsigned char *)item + part->at.stored;
        io_pack_numbers(s, part->name, type.type, raw, type.type, value, io_types[type.type].numbers, was);
    }
    if (part->holdings) io_hold(s, part->holdings, part->name, value)->number = io_integer(&field, raw);
    io_swap_items(s, &type, raw, 1);
    io_put(s, raw, type.size);
}

/* The length of an array or a group, which must have been set together with its pointer. */
static inline int64_t io_length_of(io_stream *s, const io_part *part, const char *item, const io_kept *kept) {
    const char *items = io_pointer(item, part);
    const size_t length = IO_AT(const size_t, item, part->at.length);
    if (length && !items) io_fail(s, 0, "%s is NULL, but its length is %zu", part->name, length);
    if (items && !length && items != kept->items && part->kind == IO_ARRAY) {
        io_fail(s, 0, "%s is set, but %s_length is 0; for no items, set it to NULL", part->name, part->name);
    }
    if (length > (uint64_t)IO_UNBOUNDED || (items == kept->items && length > kept->length)) {
        io_fail(s, 0, "the length of %s is %zu, which is more than it holds", part->name, length);
    }
    return s->status ? 0 : (int64_t)length;
}

/* Converts and swaps the items a piece at a time. `given` is their type in memory. */
static inline void io_put_items(io_stream *s, const io_part *part, const io_element_type *type, int given,
    const char *items, int64_t count, const unsigned char *original) {
    unsigned char piece[IO_LARGEST_TABLE + 4096];
    const int64_t held = io_element_type_of(type->table, given).held, most = (int64_t)sizeof piece / type->size;
    const size_t numbers = io_types[type->type].numbers;
    if (!io_wants_bytes(s) || !(type->is_converted || given != type->type || @p@_needs_swap(s->order))) {
        io_put(s, items, io_multiply(count, type->size));
        return;
    }
    for (int64_t done = 0, now; done < count && !s->status; done += now) {
        const unsigned char *was = original && done * type->size < io_size_of(original) ? original + done * type->size : NULL;
        now = type->table && type->is_converted ? 1 : io_min(count - done, most);
        if (!type->table) {
            io_pack_numbers(s, part->name, type->type, piece, given, items + done * held, (size_t)now * numbers, was);
        } else if (type->is_converted) {
            if (was) memcpy(piece, was, (size_t)type->size);
            else memset(piece, 0, (size_t)type->size);
            io_pack(s, type->table, items + done * held, piece, NULL, !was);
        } else {
            memcpy(piece, items + done * held, (size_t)(now * held));
        }
        io_swap_items(s, type, piece, (size_t)now);
        io_put(s, piece, now * type->size);
    }
}

static inline int io_is_given(const io_part *part, const char *item) {
    if (part->at.length) return IO_AT(const size_t, item, part->at.length) > 0;
    if (part->kind == IO_TEXT) return io_pointer(item, part) && *io_pointer(item, part);
    return part->kind != IO_PADDING && part->at.has && IO_AT(const int, item, part->at.has);
}

static inline void io_write_array(io_stream *s, const io_part *part, const char *item, const io_kept *kept) {
    const io_element_type type = io_choose_type(s, part, s->draft->kind != IO_DERIVING);
    const char *items = io_pointer(item, part);
    int64_t count = io_length_of(s, part, item, kept);
    int given = part->at.type && count ? IO_AT(const int, item, part->at.type) : type.type;
    if (count && part->at.type && (given <= 0 || given >= @P@_TYPE_TEXT || (type.type && io_types[given].numbers != io_types[type.type].numbers))) {
        io_fail(s, 0, "%s_type must give the type of its items, as real or complex as the file's", part->name);
    }
    if (s->status) return;
    if (part->flags & IO_HOLDS_OFFSETS && s->draft->kind != IO_AS_LOADED && !io_is_open(s, part->shape[0])) {
        const int64_t length = io_read_count(s, part, 0); /* It follows its count, and its parts fill it in. */
        int64_t *offsets = io_provide_array(s, part, items, given, count, length);
        io_hold(s, part->holdings, part->name, item + part->at.value);
        for (int64_t i = 0; offsets && i < length; i++) offsets[i] = io_current(s, item + part->at.value, i, offsets[i]);
        if (type.size) io_put_items(s, part, &type, @P@_TYPE_I64, (const char *)offsets, length, NULL);
        return;
    }
    if (part->holdings) io_provide_array(s, part, items, given, count, count);
    if (items || !part->when || kept->was_read || io_is_open(s, part->shape[0])) {
        io_fit_shape(s, part, count);
    } else {
        int64_t needed = 1;
        for (size_t axis = 0; part->shape[axis]; axis++) needed = io_multiply(needed, part->shape[axis]->value(s));
        if (needed) IO_DISAGREE(s, "%s has 0 items, but the header needs %lld", part->name, (long long)needed);
    }
    const int is_as_long = io_size_of(kept->original) == io_multiply(count, type.size);
    if (type.size) io_put_items(s, part, &type, given, items, count, type.table || is_as_long ? kept->original : NULL);
}

static inline void io_write_string(io_stream *s, const io_part *part, const char *item, const io_kept *kept) {
    const int terminator = io_placing_of(part)->terminator;
    const unsigned char *original = kept->original, end = (unsigned char)terminator;
    const char *value = io_pointer(item, part) ? io_pointer(item, part) : "";
    const size_t old_size = io_content_size(part, original);
    size_t size = part->kind == IO_TEXT ? strlen(value) : (size_t)io_length_of(s, part, item, kept);
    int is_unchanged = part->kind == IO_BYTES && original && size == old_size && !memcmp(value, original, size);
    if (part->kind == IO_TEXT) {
        const char *was = io_text_in(s, &s->scratch, original, old_size);
        unsigned char *stored = (unsigned char *)io_zeros(s, &s->scratch, (int64_t)size);
        if (!was || !stored) return;
        is_unchanged = kept->was_read && !strcmp(value, was);
        if (!is_unchanged) size = io_encode_text(s, part->name, stored, size, s->format->encodings->each[0], value);
        if (part->holdings) s->vars[part->holdings->variable].text = is_unchanged ? was : io_text_in(s, &s->scratch, stored, size);
        value = (const char *)stored;
    }
    if (is_unchanged) {
        io_put(s, original, io_size_of(original));
        return;
    }
    if (terminator >= 0 && memchr(value, terminator, size)) {
        io_fail(s, 0, "%s cannot hold the byte %d, which would end it", part->name, terminator);
    }
    io_put(s, value, (int64_t)size);
    io_put(s, &end, terminator >= 0);
}

static inline void io_write_list(io_stream *s, const io_list *list, const char *item);
static inline void io_write_placed(io_stream *s, const io_list *list, const io_part *part, const char *item, int is_item);

static inline void io_write_group(io_stream *s, const io_part *part, const char *item, const io_kept *kept) {
    const int64_t count = io_length_of(s, part, item, kept);
    const int is_counted = io_is_counted(s, part);
    const io_formula until = is_counted ? NULL : io_placing_of(part)->until;
    int has_ended = 0;
    if (is_counted) io_fit_shape(s, part, count);
    else io_note_echoes(s, part, count, !kept->was_read || kept->length != (size_t)count);
    for (size_t i = 0; i < (size_t)count && !s->status; i++) {
        if (has_ended) IO_DISAGREE(s, "the item before this one ends the group");
        s->vars[part->index].number = (int64_t)i;
        io_write_placed(s, part->list, part, io_pointer(item, part) + i * part->list->size, 1);
        has_ended = until && until(s);
        if (s->status) io_name_item(s, part, i);
    }
    if (until && !has_ended) io_note_open_end(s, part, "has no item that ends it");
}

static inline void io_write_content(io_stream *s, const io_list *list, const io_part *part, const char *item, const io_kept *kept) {
    switch (part->kind) {
    case IO_TABLE: io_write_table(s, list, part, item, !kept->was_read); break;
    case IO_MIRROR: io_write_mirror(s, list, part, item, kept); break;
    case IO_NUMBER: io_write_number(s, part, item); break;
    case IO_ARRAY: io_write_array(s, part, item, kept); break;
    case IO_TEXT: case IO_BYTES: io_write_string(s, part, item, kept); break;
    case IO_NESTED: io_write_list(s, part->list, item + part->at.value); break;
    case IO_GROUP: io_write_group(s, part, item, kept); break;
    default: break;
    }
}

/* Writes a part that has a size. The size follows the part if it can, and otherwise the region is filled up. */
static inline void io_write_region(io_stream *s, const io_list *list, const io_part *part, const char *item, const io_kept *kept) {
    const io_measure *measure = part->placing->size;
    const int64_t start = s->position;
    const io_open_end outer_end = io_start_region(s);
    int64_t fill = io_current(s, kept, -1, -1);
    io_write_content(s, list, part, item, kept);
    const int is_open_ended = io_close_region(s, outer_end) || part->flags & IO_GREEDY;
    const int64_t used = s->position - start, slack = fill < 0 ? io_size_of(kept->slack) : fill, actual = io_add(used, slack);
    const int is_open = io_is_open(s, measure);
    const int is_cut = !is_open && s->draft->kind == IO_AS_LOADED && kept->cut_size - 1 == actual;
    if (!is_open && !is_cut) {
        io_target target;
        const int can_follow = part->kind != IO_PADDING && io_find_target(s, measure, actual, &target);
        if (can_follow) io_follow(s, measure, actual, part->name);
        const int64_t room = io_subtract(measure->value(s), used);
        const int may_fill = room >= 0 && room <= 1 << 24 && !is_open_ended && (!can_follow || s->draft->kind == IO_DERIVING);
        if (room != slack && may_fill) {
            io_note_value(s, kept, -1, fill = room);
        } else if (room != slack) {
            IO_DISAGREE(s, "%s has %lld bytes, but its size is %lld", part->name, (long long)actual, (long long)measure->value(s));
        }
    }
    if (fill < 0) io_put(s, kept->slack, slack);
    else io_put_fill(s, part->placing->fill, fill);
    if (is_cut) io_note_open_end(s, part, "was cut short");
}

static inline void io_write_here(io_stream *s, const io_list *list, const io_part *part, const char *item, const io_kept *kept, int is_item) {
    if (is_item) io_write_list(s, list, item);
    else if (io_placing_of(part)->size) io_write_region(s, list, part, item, kept);
    else io_write_content(s, list, part, item, kept);
}

static inline void *io_scratch_copy(io_stream *s, const void *bytes, int64_t size) {
    void *copy = size ? io_allocate(s, &s->scratch, size) : NULL;
    return copy ? memcpy(copy, bytes, (size_t)size) : NULL;
}

/* Sets aside a part that lies at an offset, until the parts that follow each other have been written. */
static inline void io_write_island(io_stream *s, const io_list *list, const io_part *part, const char *item, const io_kept *kept, int is_item) {
    io_buffer own = {NULL, 0, 0}, *const outer = s->draft->buffer;
    const int64_t offset = part->placing->at->value(s), back = s->position;
    const io_open_end outer_end = io_start_region(s);
    const io_variable *vars = (const io_variable *)io_scratch_copy(s, s->vars, sizeof s->vars);
    s->draft->buffer = outer ? &own : NULL, s->position = 0;
    io_write_here(s, list, part, item, kept, is_item);
    io_close_region(s, outer_end);
    io_island *island = io_add_island(s, &s->scratch, &s->islands, offset, s->position);
    if (island) island->part = part, island->vars = vars, island->bytes = (unsigned char *)io_scratch_copy(s, own.bytes, own.size);
    free(own.bytes);
    s->draft->buffer = outer, s->position = back;
}

/* Writes a part of `list`, or with `is_item` one item of a group, at its offset or with its alignment. */
static inline void io_write_placed(io_stream *s, const io_list *list, const io_part *part, const char *item, int is_item) {
    const io_kept *kept = io_kept_in(list, item) + (is_item ? list->count : (size_t)(part - list->parts));
    if (io_lies_at_offset(part, is_item)) io_write_island(s, list, part, item, kept, is_item);
    else io_write_here(s, list, part, item, kept, is_item);
    if (!io_alignment(part, is_item)) return;
    const int64_t needed = io_modulo(s, -s->position, io_alignment(part, is_item)), had = io_size_of(kept->padding);
    if (needed != kept->needed || (had < needed && s->draft->kind != IO_AS_LOADED)) {
        io_put_fill(s, 0, needed);
    } else {
        io_put(s, kept->padding, had);
        if (had < needed) io_note_open_end(s, part, "lacks its padding");
    }
}

static inline void io_write_list(io_stream *s, const io_list *list, const char *item) {
    if (io_kept_in(list, item)[list->count].is_lacking) io_fail(s, 0, "its arrays are not loaded");
    if (list->order) s->order = IO_AT(const int, item, list->order) == @P@_LITTLE_ENDIAN ? @P@_LITTLE_ENDIAN : @P@_BIG_ENDIAN;
    for (const io_part *part = list->parts; part < list->parts + list->count && !s->status; part++) {
        const io_kept *kept = io_kept_in(list, item) + (part - list->parts);
        for (const io_rule *const *rule = part->rules; rule && *rule; rule++) io_settle_rule(s, *rule, kept);
        const int is_given = part->when && io_is_given(part, item);
        if (part->flags & IO_OPTIONAL && part->at.has && !is_given && !IO_AT(const int, item, part->at.has)) continue;
        if (!io_holds(s, part->when)) {
            if (!is_given || part->flags & IO_DROPPABLE) continue;
            IO_DISAGREE(s, "%s is given, but by the header the file has no such part", part->name);
        }
        io_write_placed(s, list, part, item, 0);
    }
}

/* In a deriving pass, moves an island to the end of what has been laid out. */
static inline void io_move_island(io_stream *s, const io_island *island) {
    if (island->part && island->offset > 0 && island->offset < s->draft->pinned) return;
    const int align = island->part ? island->part->placing->align : 0;
    const int64_t gap = !island->part ? island->size : align ? io_modulo(s, -s->position, align) : 0;
    if (gap && io_add_island(s, &s->blocks, &s->draft->gaps, s->position, gap)) {
        s->draft->gaps->bytes = island->part ? (unsigned char *)io_zeros(s, &s->blocks, gap) : island->bytes;
    }
    s->position += gap;
    if (!island->part) return;
    memcpy(s->vars, island->vars, sizeof s->vars);
    io_follow(s, island->part->placing->at, s->position, island->part->name);
    s->position = io_add(s->position, island->size);
}

/* In a strict pass, adds an island where its offset says. It may share bytes with earlier parts if they agree. */
static inline void io_put_island(io_stream *s, const io_island *island) {
    const int64_t shared = island->offset < 0 ? -1 : io_min(s->position - island->offset, island->size);
    if (shared < 0 || (shared && memcmp(s->draft->buffer->bytes + island->offset, island->bytes, (size_t)shared))) {
        io_fail(s, 0, "%s lies at byte %lld, but the parts before it end at %lld", island->part ? island->part->name : "a gap",
            (long long)island->offset, (long long)s->position);
    } else if (shared < island->size) {
        io_put(s, island->bytes + shared, island->size - shared);
    }
}

/* Puts the parts that lie at offsets after the others, in the order that they had, with the gaps between them. */
static inline void io_place_islands(io_stream *s) {
    const int is_deriving = s->draft->kind == IO_DERIVING;
    io_island *sorted;
    for (const io_island *gap = s->draft->gaps; gap; gap = gap->next) {
        if (io_add_island(s, &s->scratch, &s->islands, gap->offset, gap->size)) s->islands->bytes = gap->bytes;
    }
    if (is_deriving) s->draft->gaps = NULL;
    for (size_t i = 0, count = io_sort_islands(s, &sorted, is_deriving); i < count && !s->status; i++) {
        if (is_deriving) io_move_island(s, &sorted[i]);
        else io_put_island(s, &sorted[i]);
    }
}

static inline void io_write_pass(io_stream *s, const char *file, int kind) {
    io_draft *draft = s->draft;
    io_buffer whole = {NULL, 0, 0}, *const output = draft->buffer;
    io_free_since(&s->scratch, NULL);
    memset(s->vars, 0, sizeof s->vars);
    s->vars[IO_REST].number = IO_UNBOUNDED, s->position = 0, s->islands = NULL;
    draft->kind = kind, draft->pass++, draft->has_derived = draft->has_mirror = 0, draft->met_count = 0;
    draft->echoes = NULL;
    if (s->format->has_offsets && kind != IO_DERIVING) draft->buffer = &whole;
    const io_open_end outer_end = io_start_region(s);
    io_write_list(s, s->format->list, file);
    if (!s->status) io_settle_echoes(s);
    if (s->format->has_offsets && !s->status) io_place_islands(s);
    io_close_region(s, outer_end); /* Parts at offsets cannot follow an open end either. */
    draft->buffer = output;
    io_put(s, whole.bytes, whole.size);
    free(whole.bytes);
}
