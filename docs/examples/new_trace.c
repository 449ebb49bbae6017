/* new_trace OUT: writes a short wave with its station and time. */
#include "sac.h"

int main(int argc, char **argv) {
    if (argc != 2) return fputs("usage: new_trace OUT\n", stderr), 2;
    float wave[200] = {0, 0.3f};
    for (int i = 2; i < 200; i++) wave[i] = 1.88f * wave[i - 1] - 0.98f * wave[i - 2]; /* A damped sine. */

    sac_file trace;
    sac_file_init(&trace);
    trace.header.nvhdr = 6; /* ObsPy and older SAC programs cannot read version 7. */
    trace.header.delta = 0.01;
    trace.header.idep = SAC_IVEL;
    trace.header.nzyear = 2024, trace.header.nzjday = 61;
    trace.header.nzhour = 12, trace.header.nzmin = 30, trace.header.nzsec = 0, trace.header.nzmsec = 0;
    SAC_ASSIGN_TEXT(trace.header.kstnm, "ANMO");
    trace.data1 = wave;
    trace.data1_length = 200;
    const int status = sac_file_save(&trace, argv[1]); /* Fills in npts, e, depmin, depmax and depmen. */
    if (status != SAC_FILE_OK) fprintf(stderr, "%s\n", trace.error);
    return status != SAC_FILE_OK;
}
