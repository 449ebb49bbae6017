"""ObsPy's waveform plugin SACSCHEMA: `obspy.read(path, format="SACSCHEMA")`.

reading       recognises and reads SAC files for ObsPy
writing       writes ObsPy's streams as SAC files
registering   puts the plugin in the place of ObsPy's own SAC reader
obspy_errors  defines errors that are both ours and those that ObsPy's users catch
"""

from sacschema.obspy_plugin.reading import is_format as is_format
from sacschema.obspy_plugin.reading import read_format as read_format
from sacschema.obspy_plugin.registering import register
from sacschema.obspy_plugin.writing import write_format as write_format

__all__ = ["register"]
