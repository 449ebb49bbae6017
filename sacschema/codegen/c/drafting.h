/* ---- Making counts, sizes and offsets follow the parts. The program's structs are never changed for this.
 * A strict pass over the parts requires them all to agree. If it fails, deriving passes note new values for them until
 * nothing changes, and a second strict pass confirms the result. ---- */

enum { IO_AS_LOADED, IO_DERIVING, IO_CONFIRMING };
enum { IO_MOST_PASSES = 8, IO_MOST_DOUBTS = 3, IO_MOST_READINGS = 32 };

/* What the passes know about one member, or one element of an array. The notes form a tree by a hash of the place. */
typedef struct io_note {
    struct io_note *children[4];
    const void *place;
    int64_t index, value, claim, echo;
    const char *claimant;
    int set_in, claimed_in, echoed_in; /* The numbers of passes. */
    char echoes_differ, echo_has_changed;
} io_note;

/* One variable in one item of the file, with the value that it has and the one that it should get. */
typedef struct io_target {
    io_variable holder;
    int variable, is_own;
    int64_t index, value, old;
} io_target;

/* A value that repeats a length, with the counts that give that length. */
typedef struct io_echo {
    struct io_echo *next;
    io_target target, counts[2];
    int has_changed;
} io_echo;

/* An open rule that was not certain: its number among those of the pass, and its candidates. */
typedef struct io_doubt {
    size_t turn, count;
    int64_t values[IO_MOST_CANDIDATES], assumed;
} io_doubt;

/* Where a part stopped early, so that the region around it must end there too. `part` is NULL if none did. */
typedef struct io_open_end {
    const io_part *part;
    const char *cause;
    int64_t position;
} io_open_end;

typedef struct io_draft {
    int kind, pass, has_derived, has_conflict, has_mirror;
    io_note *notes;
    io_echo *echoes;
    io_island *gaps;
    int64_t pinned; /* A part at an offset below this lay within other parts, and stays there. */
    io_open_end open_end;
    io_doubt met[IO_MOST_DOUBTS], assumed[IO_MOST_DOUBTS];
    size_t met_count, assumed_count;
    io_buffer *buffer; /* Bytes go here, or else to the stream's file if it is open. */
} io_draft;

/* Fails, unless a count may yet change and mend it. */
#define IO_DISAGREE(s, ...) ((s)->draft->kind == IO_DERIVING ? (void)0 : io_fail(s, 0, __VA_ARGS__))

static inline io_note *io_note_on(io_stream *s, const void *place, int64_t index, int makes_one) {
    io_note **note = &s->draft->notes;
    uint64_t hash = ((uint64_t)(uintptr_t)place + ((uint64_t)index << 40)) * UINT64_C(0x9E3779B97F4A7C15);
    for (; *note && ((*note)->place != place || (*note)->index != index); hash <<= 2) note = &(*note)->children[hash >> 62];
    if (!*note && makes_one && (*note = (io_note *)io_zeros(s, &s->blocks, sizeof **note)) != NULL) {
        (*note)->place = place, (*note)->index = index;
    }
    return *note;
}

/* The value that was derived for a place, or else the `given` one. */
static inline int64_t io_current(io_stream *s, const void *place, int64_t index, int64_t given) {
    const io_note *note = io_note_on(s, place, index, 0);
    return note && note->set_in ? note->value : given;
}

static inline void io_note_value(io_stream *s, const void *place, int64_t index, int64_t value) {
    io_note *note = io_note_on(s, place, index, 1);
    if (note) note->value = value, note->set_in = s->draft->pass;
}

static inline const io_solution *io_solution_of(io_stream *s, const io_measure *measure) {
    for (size_t i = 0; measure && i < measure->count; i++) {
        if (io_holds(s, measure->solutions[i].when)) return &measure->solutions[i];
    }
    return NULL;
}

/* Whether a length is simply all that is left, so that any is right. */
static inline int io_is_open(io_stream *s, const io_measure *measure) {
    const io_solution *solution = io_solution_of(s, measure);
    return solution && solution->variable == IO_REST;
}

/* Finds the variable that must change, and to what, for a measure to be `actual`. */
static inline int io_find_target(io_stream *s, const io_measure *measure, int64_t actual, io_target *target) {
    const io_solution *solution = io_solution_of(s, measure);
    if (!solution || !s->vars[solution->variable].place) return 0;
    s->vars[IO_ACTUAL].number = actual;
    target->holder = s->vars[solution->variable], target->variable = solution->variable, target->is_own = solution->is_own;
    target->index = solution->index ? solution->index(s) : -1, target->value = solution->value(s);
    target->old = solution->index ? io_element(&target->holder, target->index) : target->holder.number;
    return 1;
}

static inline int64_t io_value_now(io_stream *s, const io_target *target) {
    return io_current(s, target->holder.place, target->index, target->old);
}

static inline void io_set_target(io_stream *s, const io_target *target) {
    const long long now = io_value_now(s, target), wanted = target->value;
    io_variable *variable = &s->vars[target->variable];
    if (now == wanted) return;
    if (target->holder.is_set_by_hand) io_fail(s, 0, "%s was set to %lld, but its array needs %lld", target->holder.name, now, wanted);
    io_note_value(s, target->holder.place, target->index, wanted);
    s->draft->has_derived = 1;
    if (!variable->items && variable->place == target->holder.place) variable->number = wanted;
}

/* In a deriving pass, makes a measure equal `actual` by changing its variable. */
static inline void io_follow(io_stream *s, const io_measure *measure, int64_t actual, const char *owner) {
    io_target target;
    if (s->draft->kind != IO_DERIVING || !io_find_target(s, measure, actual, &target)) return;
    if (measure->value(s) == actual) target.value = io_value_now(s, &target);
    io_note *note = io_note_on(s, target.holder.place, target.index, 1);
    if (s->status || !note) return;
    if (note->claimed_in != s->draft->pass) note->claimed_in = s->draft->pass, note->claim = target.value, note->claimant = owner;
    if (note->claim != target.value) {
        s->draft->has_conflict = 1;
        io_fail(s, 0, "%s cannot be %lld for %s and %lld for %s", target.holder.name, (long long)note->claim, note->claimant,
            (long long)target.value, owner);
    }
    io_set_target(s, &target);
}

static inline void io_require(io_stream *s, const io_target *target) {
    if (io_value_now(s, target) != target->value) IO_DISAGREE(s, "%s must be %lld", target->holder.name, (long long)target->value);
    io_set_target(s, target);
}

/* Notes the values that repeat a length. They follow it at the end, if it has changed and all items agree. */
static inline void io_note_echoes(io_stream *s, const io_part *part, int64_t length, int has_changed) {
    for (const io_measure *const *measure = part->echoes; measure && *measure; measure++) {
        io_target target;
        if (!io_find_target(s, *measure, length, &target)) continue;
        io_echo *echo = (io_echo *)io_zeros(s, &s->scratch, sizeof *echo);
        if (!echo) return;
        if (target.holder.field && !io_fits(target.holder.field, target.value)) target.value = 0;
        io_find_target(s, part->shape ? part->shape[0] : NULL, length, &echo->counts[0]);
        io_find_target(s, io_placing_of(part)->size, length, &echo->counts[1]);
        if (target.holder.is_new && target.is_own) io_require(s, &target);
        echo->target = target, echo->has_changed = has_changed || target.holder.is_new;
        echo->next = s->draft->echoes, s->draft->echoes = echo;
    }
}

static inline int io_has_changed(io_stream *s, const io_target *count) {
    const io_note *note = io_note_on(s, count->holder.place, count->index, 0);
    return count->holder.is_set_by_hand || (note && note->set_in);
}

static inline void io_settle_echoes(io_stream *s) {
    for (const io_echo *echo = s->draft->echoes; echo; echo = echo->next) {
        io_note *note = io_note_on(s, echo->target.holder.place, echo->target.index, 1);
        if (!note) return;
        if (note->echoed_in != s->draft->pass) {
            note->echoed_in = s->draft->pass, note->echo = echo->target.value;
            note->echoes_differ = note->echo_has_changed = 0;
        }
        if (note->echo != echo->target.value) note->echoes_differ = 1;
        if (echo->has_changed || io_has_changed(s, &echo->counts[0]) || io_has_changed(s, &echo->counts[1])) {
            note->echo_has_changed = 1;
        }
    }
    for (const io_echo *echo = s->draft->echoes; echo; echo = echo->next) {
        const io_note *note = io_note_on(s, echo->target.holder.place, echo->target.index, 0);
        if (note->echo_has_changed && !note->echoes_differ) io_require(s, &echo->target);
    }
}

/* Makes the counts follow an array or a group of `length` items. Of several dimensions, one may change. */
static inline void io_fit_shape(io_stream *s, const io_part *part, int64_t length) {
    int64_t shape[3] = {0, 0, 0}, all = 1, others = 1, least = 0;
    size_t axes = 0, free_axis = 0;
    for (; axes < 3 && part->shape[axes]; axes++) shape[axes] = part->shape[axes]->value(s);
    while (free_axis < axes && !io_solution_of(s, part->shape[free_axis])) free_axis++;
    if (free_axis == axes) free_axis = 0;
    for (size_t i = 0; i < axes; i++) {
        all = io_multiply(all, shape[i]), least = io_min(least, shape[i]);
        if (i != free_axis) others = io_multiply(others, shape[i]);
    }
    if (all != length || least < 0) {
        if (others <= 0 || length % others) {
            IO_DISAGREE(s, "%s has %lld items, which do not fill rows of %lld", part->name, (long long)length, (long long)others);
            return;
        }
        shape[free_axis] = length / others;
    }
    io_note_echoes(s, part, shape[0], 0);
    for (size_t i = 0; i < axes; i++) io_follow(s, part->shape[i], shape[i], part->name);
    for (size_t i = 0; i < axes; i++) {
        if (io_is_open(s, part->shape[i]) || part->shape[i]->value(s) == shape[i]) continue;
        IO_DISAGREE(s, "%s has %lld items, but the header needs %lld", part->name, (long long)length, (long long)all);
    }
}

/* Gives an open rule the value that it was loaded with, or else the one that this attempt assumes, or else its own. */
static inline void io_settle_rule(io_stream *s, const io_rule *rule, const io_kept *kept) {
    io_draft *draft = s->draft;
    io_doubt doubt = {draft->met_count, 0, {0}, 0};
    doubt.count = io_candidates(s, rule, doubt.values);
    s->vars[rule->variable].number = doubt.values[0];
    if (doubt.count == 1) return;
    for (size_t i = 0; i < draft->assumed_count; i++) {
        if (draft->assumed[i].turn == doubt.turn) s->vars[rule->variable].number = draft->assumed[i].assumed;
    }
    for (const io_decision *each = kept->decisions; each && draft->kind == IO_AS_LOADED; each = each->next) {
        const int is_same_doubt = each->variable == rule->variable && each->usual == doubt.values[0];
        if (is_same_doubt) s->vars[rule->variable].number = each->value;
    }
    draft->met[draft->met_count++ % IO_MOST_DOUBTS] = doubt; /* A file's size can decide only its last doubts. */
}

static inline void io_note_open_end(io_stream *s, const io_part *part, const char *cause) {
    const io_open_end end = {part, cause, s->position};
    if (!s->draft->open_end.part) s->draft->open_end = end;
}

/* Starts a region, and gives the open end of the one around it. */
static inline io_open_end io_start_region(io_stream *s) {
    const io_open_end outer = s->draft->open_end;
    s->draft->open_end.part = NULL;
    return outer;
}

/* Ends a region, and tells whether a part in it stopped early. */
static inline int io_close_region(io_stream *s, io_open_end outer) {
    const io_open_end end = s->draft->open_end;
    if (end.part && end.position != s->position) {
        IO_DISAGREE(s, "%s %s, so nothing can follow it", end.part->name, end.cause);
    }
    s->draft->open_end = outer;
    return end.part != NULL;
}
