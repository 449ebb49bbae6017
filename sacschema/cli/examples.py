"""Holds the example that ends each command's help."""

EXAMPLES = {
    "list": "--fields kstnm,dist,a data",
    "table": 'data --fields kstnm,dist --where "dist<300" --sort dist -o table.csv',
    "set": "reftime=o t1=a+5 kuser0=checked data",
    "check": "--fix --dry-run data",
    "convert": "data --version 6 --output-dir v6",
    "cut": "--start a-5 --end a+30 data --output-dir cut",
    "diff": "data/one.sac data/two.sac",
    "plot": "data --section --reduce 6 -o section.png",
    "mseed2sac": "-m quake/stations.xml -E quake/event.xml --output-dir sac quake/waveforms.mseed",
    "sac2mseed": "data -o all.mseed",
    "cybershake list": "Seismogram_USC_12_0.grm",
    "cybershake table": "RotD_USC_12_0.rotd -o measures.csv",
    "cybershake extract": "Seismogram_USC_12_0.grm --variations 144 -o chosen.grm",
    "cybershake to-sac": "Seismogram_USC_12_0.grm --output-dir sac",
    "view": "data -o page.html",
    "export": "--to c",
    "example": "quake",
}


def example_for(command: str) -> str:
    return f"example:\n  sacschema {command} {EXAMPLES[command]}"
