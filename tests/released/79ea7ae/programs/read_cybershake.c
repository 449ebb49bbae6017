/* read_cybershake FILE: prints the variation and the number of values of each seismogram. */
#include "cybershake.h"

int main(int argc, char **argv) {
    cybershake_seismogram_file file;
    if (cybershake_seismogram_file_load(&file, argc == 2 ? argv[1] : "") != CYBERSHAKE_FILE_OK) {
        fprintf(stderr, "%s\n", file.error);
        return 1;
    }
    for (size_t i = 0; i < file.count; i++) {
        printf("%d %zu\n", (int)file.records[i].header.rup_var_id, file.records[i].values_length);
    }
    cybershake_seismogram_file_release(&file);
    return 0;
}
