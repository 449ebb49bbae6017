/* renumber_segy IN OUT: prints the sum of all samples, and numbers the traces from 1001. */
#include "segy.h" /* From: sacschema export segy --to c -o segy.h */

int main(int argc, char **argv) {
    if (argc != 3) return fputs("usage: renumber_segy IN OUT\n", stderr), 2;
    segy_file file;
    double sum = 0;
    int status = segy_file_load(&file, argv[1]);
    for (size_t i = 0; i < file.traces_length; i++) {
        segy_traces_item *trace = &file.traces[i];
        for (size_t k = 0; k < trace->samples_length; k++) sum += segy_number_at(trace->samples, trace->samples_type, k);
        trace->header.tracl = 1001 + (int32_t)i;
    }
    if (status == SEGY_FILE_OK) status = segy_file_save(&file, argv[2]);
    if (status == SEGY_FILE_OK) printf("%.17g\n", sum);
    else fprintf(stderr, "%s\n", file.error);
    segy_file_release(&file);
    return status != SEGY_FILE_OK;
}
