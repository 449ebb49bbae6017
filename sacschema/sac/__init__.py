"""SAC: the binary and text codecs, `Trace`, its rules, time, geometry and checks."""
