/* read_sac FILE: prints the station and the samples of a file of either version and byte order. */
#include "sac.h"

int main(int argc, char **argv) {
    sac_file trace;
    if (sac_file_load(&trace, argc == 2 ? argv[1] : "") != SAC_FILE_OK) {
        fprintf(stderr, "%s\n", trace.error);
        return 1;
    }
    printf("%s %zu\n", trace.header.kstnm, trace.data1_length);
    for (size_t i = 0; i < trace.data1_length; i++) printf("%.9g\n", trace.data1[i]);
    sac_file_release(&trace);
    return 0;
}
