/* ---- Numbers, text and tables, between their stored form in this machine's byte order and their values. ---- */

static inline uint64_t io_get(const void *from, size_t size) {
    uint64_t word = 0;
    memcpy((char *)&word + (@p@_needs_swap(@P@_LITTLE_ENDIAN) ? 8 - size : 0), from, size);
    return word;
}

static inline void io_set(void *into, size_t size, uint64_t word) {
    memcpy(into, (char *)&word + (@p@_needs_swap(@P@_LITTLE_ENDIAN) ? 8 - size : 0), size);
}

static inline uint64_t io_mask(int width) {
    return width >= 64 ? UINT64_MAX : ((uint64_t)1 << width) - 1;
}

/* The lowest `width` bits of a word as a number. An unsigned one stops at INT64_MAX. */
static inline int64_t io_extend(const io_type *type, uint64_t word, int width) {
    word &= io_mask(width);
    if (type->form == IO_SIGNED && word > io_mask(width) / 2) return -1 - (int64_t)(~word & io_mask(width));
    return word > INT64_MAX ? INT64_MAX : (int64_t)word;
}

static inline int64_t io_held_integer(const io_type *type, const void *held) {
    return io_extend(type, io_get(held, type->held), 8 * (int)type->held);
}

static inline int io_width(const io_field *field) {
    return field->width ? field->width : 8 * (int)io_types[field->type].size;
}

static inline int io_fits(const io_field *field, int64_t value) {
    const io_type *type = &io_types[field->type];
    return (value >= 0 || type->form == IO_SIGNED) && io_extend(type, (uint64_t)value, io_width(field)) == value;
}

/* The value of an integer field in the bytes of its table. */
static inline int64_t io_integer(const io_field *field, const unsigned char *raw) {
    const io_type *type = &io_types[field->type];
    return io_extend(type, io_get(raw + field->offset, type->size) >> field->shift, io_width(field));
}

static inline void io_store_integer(io_stream *s, const io_field *field, unsigned char *raw, int64_t value) {
    const size_t size = io_types[field->type].size;
    const uint64_t mask = io_mask(io_width(field)) << field->shift, old = io_get(raw + field->offset, size);
    if (!io_fits(field, value)) {
        io_fail(s, 0, "%s: %lld does not fit %d bits", field->name, (long long)value, io_width(field));
    }
    io_set(raw + field->offset, size, (old & ~mask) | ((uint64_t)value << field->shift & mask));
}

/* A number that stands by itself, as the only field of a table. */
static inline io_field io_lone_field(const char *name, int type) {
    const io_field field = {name, type, 0, 1, 0, 0, 0, -1, 0, NULL, NULL};
    return field;
}

static inline double io_power_of_two(int exponent) {
    const uint64_t bits = (uint64_t)(exponent + 1023) << 52;
    double power;
    memcpy(&power, &bits, 8);
    return power;
}

/* An IBM float has a sign, a power of 16 that is biased by 64, and a fraction of 24 bits. */
static inline double io_from_ibm(uint64_t word) {
    const double size = (double)(word & 0xFFFFFF) * io_power_of_two(4 * ((int)(word >> 24 & 127) - 64) - 24);
    return word >> 31 ? -size : size;
}

static inline uint64_t io_to_ibm(io_stream *s, const char *name, double value) {
    const double size = value < 0 ? -value : value;
    const uint64_t bits = io_get(&value, 8);
    if (!(size <= io_from_ibm(0x7FFFFFFF))) {
        io_fail(s, 0, "%s: an IBM float cannot hold %g", name, value);
        return 0;
    }
    const int power = (int)io_max(((int)(bits >> 52 & 2047) + 5) / 4 - 256, -64);
    const double exact = size * io_power_of_two(24 - 4 * power);
    uint64_t fraction = (uint64_t)exact;
    const double rest = exact - (double)fraction;
    fraction += rest > 0.5 || (rest == 0.5 && fraction % 2);
    const uint64_t carry = fraction >> 24;
    return (fraction ? ((uint64_t)(power + 64) + carry) << 24 | fraction >> 4 * carry : 0) | bits >> 63 << 31;
}

static inline int io_is_converted(const io_type *type) {
    return type->size != type->held;
}

static inline void io_unpack_numbers(const io_type *type, void *into, const unsigned char *stored, size_t count) {
    unsigned char *held = (unsigned char *)into;
    if (!io_is_converted(type)) memcpy(held, stored, count * type->size);
    for (; io_is_converted(type) && count > 0; count--, held += type->held, stored += type->size) {
        if (type->form == IO_IBM) {
            const double value = io_from_ibm(io_get(stored, 4));
            memcpy(held, &value, 8);
        } else {
            io_set(held, type->held, (uint64_t)io_extend(type, io_get(stored, type->size), 8 * (int)type->size));
        }
    }
}

/* Item `index` of an array of a @P@_TYPE_ as a double. A complex value counts as two items. */
static inline double @p@_number_at(const void *items, int type, size_t index) {
    const io_type *kind = &io_types[type];
    const char *held = (const char *)items + index * kind->held;
    if (kind->form == IO_UNSIGNED) return (double)io_get(held, kind->held);
    if (kind->form == IO_SIGNED) return (double)io_held_integer(kind, held);
    float single;
    double value;
    if (kind->held == sizeof single) memcpy(&single, held, sizeof single), value = single;
    else memcpy(&value, held, sizeof value);
    return value;
}

static inline void io_store_real(io_stream *s, const char *name, int type, unsigned char *stored, double value) {
    const io_type *kind = &io_types[type];
    const double size = value < 0 ? -value : value;
    if (kind->form == IO_IBM) {
        io_set(stored, 4, io_to_ibm(s, name, value));
    } else if (kind->form != IO_FLOAT) {
        const io_field field = io_lone_field(name, type);
        if (size <= io_power_of_two(53) && (double)(int64_t)value == value) io_store_integer(s, &field, stored, (int64_t)value);
        else io_fail(s, 0, "%s: %g does not fit %s", name, value, kind->name);
    } else if (kind->size == 8) {
        memcpy(stored, &value, 8);
    } else if (size > FLT_MAX && size <= DBL_MAX) {
        io_fail(s, 0, "%s is too large for a 32-bit float: %g", name, value);
    } else {
        const float single = (float)value;
        memcpy(stored, &single, 4);
    }
}

/* Stores numbers of the type `given` as `type`. An IBM float has several forms, and keeps the one in `original`. */
static inline void io_pack_numbers(io_stream *s, const char *name, int type, unsigned char *stored, int given,
    const void *items, size_t count, const unsigned char *original) {
    const io_type *kind = &io_types[type];
    if (type == given && !io_is_converted(kind)) {
        memcpy(stored, items, count * kind->size);
        return;
    }
    for (size_t i = 0; i < count; i++, stored += kind->size) {
        const double value = @p@_number_at(items, given, i);
        const int has_form = original && kind->form == IO_IBM;
        const double was = has_form ? io_from_ibm(io_get(original + 4 * i, 4)) : 0;
        if (has_form && !memcmp(&was, &value, sizeof was)) memmove(stored, original + 4 * i, 4);
        else io_store_real(s, name, type, stored, value);
    }
}

static inline int io_is_blank(unsigned character) {
    return character == ' ' || (character >= '\t' && character <= '\r');
}

/* Whether a text is only the mark, once or repeated. */
static inline int io_is_mark(const char *text, const char *mark) {
    const size_t length = strlen(mark);
    if (!length || !*text) return !length && !*text;
    while (!strncmp(text, mark, length)) {
        for (text += length; io_is_blank((unsigned char)*text);) text++;
    }
    return !*text;
}

static inline unsigned io_character(const uint16_t *encoding, unsigned char byte) {
    return encoding ? encoding[byte] : byte;
}

/* Of several encodings, the one in which the bytes have the most letters, digits and blanks. */
static inline const uint16_t *io_encoding_of(const io_encodings *encodings, const unsigned char *stored, size_t size) {
    size_t best = 0, most = 0;
    for (size_t k = 0; encodings->count > 1 && k < encodings->count; k++) {
        size_t plain = 0;
        for (size_t i = 0; i < size; i++) {
            const unsigned c = io_character(encodings->each[k], stored[i]);
            plain += c == ' ' || (c >= '0' && c <= '9') || ((c | 32) >= 'a' && (c | 32) <= 'z');
        }
        if (plain > most) best = k, most = plain;
    }
    return encodings->each[best];
}

/* Writes the character of a stored byte as programs hold it, and gives the number of bytes that this takes. */
static inline size_t io_spell(char *text, const uint16_t *encoding, unsigned char byte) {
    const unsigned c = io_character(encoding, byte);
    const size_t size = !encoding || !@P@_TEXT_IS_UTF8 || c < 0x80 ? 1 : c < 0x800 ? 2 : 3;
    text[0] = (char)(size == 1 ? c : size == 2 ? 0xC0 | c >> 6 : 0xE0 | c >> 12);
    for (size_t i = 1; i < size; i++) text[i] = (char)(0x80 | (c >> 6 * (size - 1 - i) & 63));
    return size;
}

/* Text ends at a NUL, and loses the blanks around it. */
static inline void io_decode_text(char *text, const uint16_t *encoding, const unsigned char *stored, size_t size) {
    const unsigned char *end = (const unsigned char *)memchr(stored, 0, size);
    if (!end) end = stored + size;
    while (stored < end && io_is_blank(io_character(encoding, *stored))) stored++;
    while (stored < end && io_is_blank(io_character(encoding, end[-1]))) end--;
    while (stored < end) text += io_spell(text, encoding, *stored++);
    *text = '\0';
}

/* Stores a text without the blanks at its end, and gives its size. */
static inline size_t io_encode_text(io_stream *s, const char *name, unsigned char *stored, size_t room,
    const uint16_t *encoding, const char *text) {
    size_t left = strlen(text), size = 0;
    while (left && text[left - 1] == ' ') left--;
    for (size_t taken = 1; left; left -= taken, text += taken) {
        unsigned byte = encoding ? 1 : (unsigned char)*text;
        for (char spelt[3]; encoding && byte < 256; byte++) {
            taken = io_spell(spelt, encoding, (unsigned char)byte);
            if (taken <= left && !memcmp(spelt, text, taken)) break;
        }
        if (byte == 256) io_fail(s, 0, "%s has a character that the file's encoding lacks", name);
        if (size == room) io_fail(s, 0, "%s is longer than %zu characters", name, room);
        if (byte == 256 || size == room) break;
        stored[size++] = (unsigned char)byte;
    }
    return size;
}

static inline size_t io_text_room(const io_field *field) {
    for (size_t k = 0; @P@_TEXT_IS_UTF8 && k < field->encodings->count; k++) {
        if (field->encodings->each[k]) return 3 * field->count + 1;
    }
    return field->count + 1;
}

static inline void io_unpack_text(const io_field *field, char *text, const unsigned char *raw) {
    const unsigned char *stored = raw + field->offset;
    memset(text, 0, io_text_room(field));
    io_decode_text(text, io_encoding_of(field->encodings, stored, field->count), stored, field->count);
    if (field->can_be_undefined && io_is_mark(text, IO_UNDEFINED_TEXT)) text[strlen(IO_UNDEFINED_TEXT)] = '\0';
}

/* Unchanged text keeps its stored bytes, whatever follows its NUL. New text keeps the encoding of the old. */
static inline void io_pack_text(io_stream *s, const io_field *field, const char *text, unsigned char *raw, int is_new) {
    unsigned char *stored = raw + field->offset;
    char was[IO_LONGEST_TEXT];
    io_unpack_text(field, was, raw);
    const int has_end = memchr(text, 0, io_text_room(field)) != NULL;
    if (has_end && !is_new && !strcmp(text, was)) return;
    if (!has_end || !strcmp(text, IO_TOO_LONG)) {
        io_fail(s, 0, "%s is longer than %zu characters", field->name, field->count);
        return;
    }
    const uint16_t *encoding = io_encoding_of(field->encodings, stored, field->count);
    int padding = 0;
    while (IO_PADS_WITH_BLANKS && padding < 255 && io_character(encoding, (unsigned char)padding) != ' ') padding++;
    memset(stored, padding, field->count);
    io_encode_text(s, field->name, stored, field->count, encoding, text);
}

/* A double in the `mirror` wins over the float that it repeats, unless it is undefined. */
static inline double io_exact(const io_field *field, const unsigned char *raw, const unsigned char *mirror) {
    const double twin = mirror ? @p@_number_at(mirror + field->twin, @P@_TYPE_F64, 0) : 0;
    if (mirror && !(field->can_be_undefined && twin == IO_UNDEFINED)) return twin;
    return @p@_number_at(raw + field->offset, field->type, 0);
}

static inline int io_twin_has_changed(const io_field *field, const char *fields, const unsigned char *raw,
    const unsigned char *mirror) {
    const double was = io_exact(field, raw, mirror);
    return memcmp(&was, fields + field->member, sizeof was) != 0;
}

static inline void io_unpack(const io_table *table, void *fields, const void *stored, const void *mirror) {
    const unsigned char *raw = (const unsigned char *)stored;
    for (const io_field *field = table->fields; field < table->fields + table->count; field++) {
        char *value = (char *)fields + field->member;
        if (field->encodings) io_unpack_text(field, value, raw);
        else if (field->twin >= 0) IO_AT(double, value, 0) = io_exact(field, raw, (const unsigned char *)mirror);
        else if (field->width) io_set(value, io_types[field->type].held, (uint64_t)io_integer(field, raw));
        else io_unpack_numbers(&io_types[field->type], value, raw + field->offset, field->count);
    }
}

/* Stores the fields over the bytes that they were read from. */
static inline void io_pack(io_stream *s, const io_table *table, const char *fields, unsigned char *raw,
    const unsigned char *mirror, int is_new) {
    for (const io_field *field = table->fields; field < table->fields + table->count; field++) {
        const char *value = fields + field->member;
        unsigned char *stored = raw + field->offset;
        if (field->encodings) {
            io_pack_text(s, field, value, raw, is_new);
        } else if (field->width) {
            io_store_integer(s, field, raw, io_held_integer(&io_types[field->type], value));
        } else if (field->twin < 0) {
            io_pack_numbers(s, field->name, field->type, stored, field->type, value, field->count, stored);
        } else if (io_twin_has_changed(field, fields, raw, mirror)) {
            io_store_real(s, field->name, field->type, stored, IO_AT(const double, value, 0));
        }
    }
}

static inline int io_differs(const io_field *field, const unsigned char *raw, const unsigned char *was) {
    if (field->width) return io_integer(field, raw) != io_integer(field, was);
    return memcmp(raw + field->offset, was + field->offset, field->count * io_types[field->type].size) != 0;
}

/* Puts a field's constant mark into the bytes of its table. */
static inline void io_store_mark(io_stream *s, const io_field *field, unsigned char *raw) {
    const size_t size = io_types[field->type].size;
    unsigned char *stored = raw + field->offset;
    const uint64_t old = io_get(stored, size);
    memcpy(stored, field->limits->mark, size * field->count);
    if (@p@_needs_swap(@P@_LITTLE_ENDIAN)) @p@_swap(stored, size, field->count);
    if (!field->width) return;
    const int64_t mark = io_integer(field, raw);
    io_set(stored, size, old);
    io_store_integer(s, field, raw, mark);
}

/* Gives a field that has `equals` its value, if the fields that it follows have changed. */
static inline void io_compute(io_stream *s, const io_field *field, unsigned char *raw, const unsigned char *was,
    int64_t value, int is_stale) {
    const long long given = io_integer(field, raw);
    if (io_differs(field, raw, was) && given != value) {
        io_fail(s, 0, "%s was set to %lld, but the other fields make it %lld", field->name, given, (long long)value);
    }
    if (is_stale) io_store_integer(s, field, raw, value);
}

static inline void io_swap_table(const io_table *table, void *raw) {
    for (const io_field *field = table->fields; field < table->fields + table->count; field++) {
        if (field > table->fields && field->offset == field[-1].offset) continue; /* Bit fields share a word. */
        @p@_swap((char *)raw + field->offset, io_types[field->type].size, field->count);
    }
}

/* ---- What reading and writing share. ---- */

/* The items of an array: the rows of a table, or else numbers of a type. */
typedef struct io_element_type {
    const io_table *table;
    int type, is_converted;
    int64_t size, held;
} io_element_type;

static inline io_element_type io_element_type_of(const io_table *table, int type) {
    const io_type *kind = &io_types[type];
    io_element_type found = {table, type, io_is_converted(kind), (int64_t)(kind->size * kind->numbers),
        (int64_t)(kind->held * kind->numbers)};
    if (table) {
        found.is_converted = !table->has_stored_rows, found.size = (int64_t)table->size;
        found.held = (int64_t)(table->has_stored_rows ? table->size : table->fields_size);
    }
    return found;
}

static inline io_element_type io_choose_type(io_stream *s, const io_part *part, int must_have_one) {
    const io_choice *choice = part->types;
    while (choice && choice->type >= 0 && !io_holds(s, choice->when)) choice++;
    if (choice && choice->type < 0 && must_have_one) io_fail(s, 0, "the format has no type for %s with this header", part->name);
    return io_element_type_of(part->table, choice && choice->type >= 0 ? choice->type : 0);
}

static inline void io_swap_items(const io_stream *s, const io_element_type *type, unsigned char *stored, size_t count) {
    if (!@p@_needs_swap(s->order)) return;
    if (!type->table) @p@_swap(stored, io_types[type->type].size, count * io_types[type->type].numbers);
    for (size_t i = 0; type->table && i < count; i++) io_swap_table(type->table, stored + i * type->table->size);
}

static inline io_kept *io_kept_in(const io_list *list, const void *item) {
    return &IO_AT(io_kept, item, list->kept);
}

static inline const io_placing *io_placing_of(const io_part *part) {
    static const io_placing plain = {NULL, NULL, 0, 0, -1, NULL, NULL};
    return part->placing ? part->placing : &plain;
}

/* In a repeated group, the offset and the alignment belong to each item, apart from an offset that all share. */
static inline int io_lies_at_offset(const io_part *part, int is_item) {
    return io_placing_of(part)->at && is_item == ((part->flags & IO_SCATTERED) != 0);
}

static inline int io_alignment(const io_part *part, int is_item) {
    return !io_placing_of(part)->at && is_item == (part->kind == IO_GROUP) ? io_placing_of(part)->align : 0;
}

/* Whether a group has a count. With `until`, a count below 0 means that it has none. */
static inline int io_is_counted(io_stream *s, const io_part *part) {
    return part->shape && !(io_placing_of(part)->until && part->shape[0]->value(s) < 0);
}

/* The values to try for an open rule, of which the first is the one that its cases give. */
static inline size_t io_candidates(io_stream *s, const io_rule *rule, int64_t *values) {
    size_t count = 1;
    values[0] = rule->value(s);
    for (size_t i = 0, all = rule->is_certain(s) ? 0 : rule->count; i < all; i++) {
        if (rule->values[i] != values[0]) values[count++] = rule->values[i];
    }
    return count;
}

static inline void io_provide_fields(io_stream *s, const io_part *part, const unsigned char *raw) {
    for (const io_holding *each = part->holdings; each && each->variable >= 0; each++) {
        const io_field *field = &part->table->fields[each->field];
        char *text = field->encodings ? (char *)io_allocate(s, &s->scratch, (int64_t)io_text_room(field)) : NULL;
        if (text) io_unpack_text(field, text, raw);
        s->vars[each->variable].text = text && field->can_be_undefined && !strcmp(text, IO_UNDEFINED_TEXT) ? "" : text;
        s->vars[each->variable].number = field->encodings ? 0 : io_integer(field, raw);
    }
}

/* Enters an array of integers as a variable of `length` elements, of which the first `count` are given. */
static inline int64_t *io_provide_array(io_stream *s, const io_part *part, const void *items, int type, int64_t count,
    int64_t length) {
    int64_t *numbers = (int64_t *)io_zeros(s, &s->scratch, io_multiply(length, 8));
    for (int64_t i = 0; numbers && i < io_min(count, length); i++) {
        numbers[i] = io_held_integer(&io_types[type], (const char *)items + (size_t)i * io_types[type].held);
    }
    s->vars[part->holdings->variable].items = numbers, s->vars[part->holdings->variable].number = length;
    return numbers;
}

static inline int io_compare_islands(const void *first, const void *second) {
    const io_island *a = (const io_island *)first, *b = (const io_island *)second;
    if (a->is_new != b->is_new) return a->is_new - b->is_new;
    if (a->offset != b->offset) return a->offset < b->offset ? -1 : 1;
    if (a->size != b->size) return a->size < b->size ? -1 : 1;
    return (a->turn > b->turn) - (a->turn < b->turn);
}

static inline io_island *io_add_island(io_stream *s, io_block **chain, io_island **list, int64_t offset, int64_t size) {
    io_island *island = (io_island *)io_zeros(s, chain, sizeof *island);
    if (!island) return NULL;
    island->offset = offset, island->size = size, island->next = *list, island->turn = *list ? (*list)->turn + 1 : 0;
    return *list = island;
}

/* The stream's islands as an array in the order of the file. With `new_ones_last`, those with no offset yet follow. */
static inline size_t io_sort_islands(io_stream *s, io_island **sorted, int new_ones_last) {
    const size_t count = s->islands ? s->islands->turn + 1 : 0;
    *sorted = (io_island *)io_allocate(s, &s->scratch, (int64_t)(count * sizeof **sorted));
    if (!*sorted) return 0;
    for (const io_island *each = s->islands; each; each = each->next) {
        (*sorted)[each->turn] = *each;
        (*sorted)[each->turn].is_new = new_ones_last && each->offset <= 0;
    }
    qsort(*sorted, count, sizeof **sorted, io_compare_islands);
    return count;
}

static inline void io_init(const io_list *list, void *item);

static inline void io_init_part(const io_part *part, char *item) {
    if (part->kind == IO_NESTED) io_init(part->list, item + part->at.value);
    if (part->kind != IO_TABLE) return;
    part->table->init(item + part->at.value);
    io_pack(NULL, part->table, item + part->at.value, (unsigned char *)item + part->at.stored, NULL, 1);
}

static inline void io_init(const io_list *list, void *item) {
    memset(item, 0, list->size);
    for (size_t i = 0; i < list->count; i++) io_init_part(&list->parts[i], (char *)item);
    if (list->order) IO_AT(int, item, list->order) = IO_DEFAULT_ORDER;
}

/* Empties the members that point to loaded memory. The item cannot be saved afterwards. */
static inline void io_forget(const io_list *list, void *item) {
    for (const io_part *part = list->parts; part < list->parts + list->count; part++) {
        if (part->kind == IO_NESTED) io_forget(part->list, (char *)item + part->at.value);
        if (part->at.length || part->kind == IO_TEXT) memset((char *)item + part->at.value, 0, sizeof(void *));
        if (part->at.length) IO_AT(size_t, item, part->at.length) = 0;
    }
    memset(io_kept_in(list, item), 0, (list->count + 1) * sizeof(io_kept));
    io_kept_in(list, item)[list->count].is_lacking = 1;
}

static inline void io_release(const io_format *format, void *file) {
    io_free_since(&IO_AT(io_block *, file, format->blocks), NULL);
    io_forget(format->list, file);
    if (format->is_repeated) io_kept_in(format->list, file)[1].is_lacking = 0; /* It may be given other records. */
}

/* Pointer members have many types, so they are copied as bytes. */
static inline char *io_pointer(const char *item, const io_part *part) {
    char *pointer;
    memcpy(&pointer, item + part->at.value, sizeof pointer);
    return pointer;
}
