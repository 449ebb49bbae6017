/* Reads every record of a CyberShake file. Usage: read_cybershake KIND FILE */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include "cybershake.h"

#ifndef REPORT /* The tests put a report of every field here. */
#define REPORT(h, kind, body, size) printf("variation %d: %lld bytes\n", (h).rup_var_id, (long long)(size))
#endif

int main(int argc, char **argv) {
    FILE *file = argc == 3 ? fopen(argv[2], "rb") : NULL;
    cybershake_header h;
    if (!file) return 1;
    const char *kind = argv[1];
    while (fread(&h, sizeof h, 1, file) == 1) {
        if (!cybershake_byte_order(&h)) return 1;
        const int swap = cybershake_needs_swap(cybershake_byte_order(&h));
        if (swap) cybershake_header_swap(&h);

        int32_t count = 0;
        const int has_count = strcmp(kind, "seismogram") && strcmp(kind, "psa");
        if (has_count && fread(&count, sizeof count, 1, file) != 1) return 1;
        if (swap) cybershake_swap(&count, sizeof count, 1);
        const int64_t record = !strcmp(kind, "seismogram") ? cybershake_seismogram_size(&h)
                               : !strcmp(kind, "psa")      ? cybershake_psa_size(&h)
                               : !strcmp(kind, "rotd")     ? cybershake_rotd_size(count)
                               : !strcmp(kind, "duration") ? cybershake_duration_size(&h, count)
                                                           : cybershake_vertical_rsp_size(count);
        const int64_t size = record - (int64_t)(sizeof h + has_count * sizeof count);

        /* An array of float, or of cybershake_rotd_entry and its like. All their members have 4 bytes. */
        void *body = size < 0 ? NULL : malloc((size_t)size + 1);
        if (!body || fread(body, 1, (size_t)size, file) != (size_t)size) return 1;
        if (swap) cybershake_swap(body, 4, (size_t)size / 4);
        REPORT(h, kind, body, size);
        free(body);
    }
    return fclose(file);
}
