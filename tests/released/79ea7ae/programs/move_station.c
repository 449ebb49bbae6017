/* move_station IN OUT LATITUDE: sets stla and changes nothing else. */
#include "sac.h"

int main(int argc, char **argv) {
    char *end = NULL;
    const double latitude = argc == 4 ? strtod(argv[3], &end) : 0;
    if (!end || *end || end == argv[3]) {
        fprintf(stderr, "usage: move_station IN OUT LATITUDE\n");
        return 2;
    }
    sac_file trace;
    int status = sac_file_load(&trace, argv[1]);
    if (status == SAC_FILE_OK) {
        trace.header.stla = latitude;
        status = sac_file_save(&trace, argv[2]);
    }
    if (status != SAC_FILE_OK) fprintf(stderr, "%s\n", trace.error);
    sac_file_release(&trace);
    return status != SAC_FILE_OK;
}
