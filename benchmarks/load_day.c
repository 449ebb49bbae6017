/* Prints, for each round, the seconds that sac_file_load takes on a file and those that a bare fread takes. */
#include <time.h>
#include "sac.h"

static double now(void) {
    struct timespec time;
    timespec_get(&time, TIME_UTC);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

int main(int argc, char **argv) {
    for (int round = 0; argc == 2 && round < 42; round++) {
        sac_file trace;
        const double start = now();
        if (sac_file_load(&trace, argv[1])) return 1;
        const size_t size = sizeof(sac_header) + trace.data1_length * sizeof(float);
        sac_file_release(&trace);
        const double middle = now();
        FILE *file = fopen(argv[1], "rb");
        char *bytes = malloc(size);
        if (!file || !bytes || fread(bytes, 1, size, file) != size || fclose(file)) return 1;
        free(bytes);
        printf("%g %g\n", middle - start, now() - middle);
    }
    return 0;
}
