/* Reads a binary SAC file of either version and byte order. */
#include <stdio.h>
#include <stdlib.h>
#include "sac.h"

#ifndef REPORT /* The tests put a report of every field here. */
#define REPORT(h, footer, samples, count) \
    printf("%.8s: %lld values, the first %g, delta %.17g\n", (h).kstnm, (long long)(count), \
           (count) ? (samples)[0] : 0.0, (footer) ? (footer)->delta : (h).delta)
#endif

int main(int argc, char **argv) {
    FILE *file = argc == 2 ? fopen(argv[1], "rb") : NULL;
    sac_header h;
    if (!file || fread(&h, sizeof h, 1, file) != 1 || !sac_byte_order(&h)) return 1;
    const int swap = sac_needs_swap(sac_byte_order(&h));
    if (swap) sac_header_swap(&h);

    fseek(file, 0, SEEK_END);
    const int64_t size = ftell(file), blocks = sac_blocks_for_size(&h, size);
    if (h.npts < 0 || sac_size(&h, blocks) != size) return 1;

    const size_t count = (size_t)(sac_data1_count(&h) + sac_data2_count(&h, blocks));
    float *samples = (float *)calloc(count + 1, sizeof *samples);
    fseek(file, (long)sac_data1_offset(), SEEK_SET);
    if (!samples || fread(samples, sizeof *samples, count, file) != count) return 1;
    if (swap) sac_swap(samples, sizeof *samples, count);

    sac_footer doubles, *footer = sac_footer_count(&h) ? &doubles : NULL;
    fseek(file, (long)sac_footer_offset(&h, blocks), SEEK_SET);
    if (footer && fread(footer, sizeof *footer, 1, file) != 1) return 1;
    if (footer && swap) sac_footer_swap(footer);

    REPORT(h, footer, samples, count);
    free(samples);
    return fclose(file);
}
