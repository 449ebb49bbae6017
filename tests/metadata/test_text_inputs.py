import re

import pytest
from helpers import SAVED_AS, contents_of_folder, save
from miniseed import NAME, outputs, series

import sacschema as ss

LINE = "XX,STA,,BHZ,34.5,-106.25,1850,0,0,0,Güralp,2,1,M/S,10,2010-01-01,\n"
TYPED = {
    "-m": [
        LINE,
        "Stations of 2020\nNetwork,Station,Location,Channel,Lat\n,,,,\n" + LINE.replace(",", " , "),
        '"' + LINE.strip().replace(",", '","') + '"\n',
        "NET;STA;LOC;CHAN\n" + LINE.replace(",", ";").replace(".", ","),
        LINE.replace(",", "\t"),
        "#Network;Station;Loc;Chan;Lat;Lon;Elev;Depth;Az;Dip\n" + LINE.replace(",", ";").replace("0;Gü", "-90;Gü"),
        LINE.replace(",", " | ").replace("0 | Gü", "-90 | Gü"),
    ],
    "-l": [
        "XX STA -- BHZ D 2020,061,12:00:10\n",
        'Wanted\nNet Sta Loc Chan\n  "XX"  "STA" "" "BHZ" * 2020-03-01T12:00:10 # é\n',
        'net,sta,loc,chan\nXX, STA,,BHZ,,"2020,061,12:00:10",\n',
        "XX;STA;--;BHZ;D;2020,061,12:00:10\n",
    ],
    "@": ["dé ta\n", 'My data\nFile name\n# a note\n "dé ta" ,\n'],
}


@pytest.mark.parametrize("saved", SAVED_AS)
@pytest.mark.parametrize(("flag", "number"), [(flag, n) for flag, texts in TYPED.items() for n in range(len(texts))])
def test_text_inputs_as_people_save_them(cli, flag, number, saved):
    data = save("dé ta", series(0, 1))
    for name, content in (("clean", TYPED[flag][0]), ("typed", SAVED_AS[saved](TYPED[flag][number]))):
        path = save(f"{name}.txt", content)
        done = cli("mseed2sac", "--output-dir", name, *([f"@{path}"] if flag == "@" else [flag, path, data]))
        assert done.status == 0 and "warning" not in done.err
    assert contents_of_folder("typed") == contents_of_folder("clean")
    (trace,) = outputs("typed").values()
    assert (trace.stla, trace.npts) == {"-m": (34.5, 200), "-l": (None, 100), "@": (None, 200)}[flag]


@pytest.mark.parametrize(
    ("flag", "text", "problem"),
    [
        ("-m", LINE + LINE.replace("2010-01-01", "01/02/2010"), "line 2: start: .*year first"),
        ("-m", LINE.replace("1850", '"1,850"'), "line 1: stel: '1,850' is ambiguous"),
        ("-m", "#net,sta,loc,chan,lat,lon,elev,depth,az,dip\n" + LINE, "line 1: the heading says dip"),
        ("-m", LINE.replace("0,Gü", "-90,Gü"), "line 1: an inclination cannot be negative"),
        ("-m", "Channel,Station,Array,Location\n", "line 1: the heading must name the columns network and station"),
        ("-m", "#Net,Sta,Loc,Chan,Lon,Lat\n" + LINE, "line 1: the heading has Lon as column 5, .* read as latitude"),
        ("-m", "Net,Sta,Loc,Chan,Lon,Lat,Long\n", "line 1: two columns give the longitude"),
        ("-m", LINE + "XX STA\n", "line 2: passed over"),
        ("-l", "\nXX STA * * * noon\n", "line 2: 'NOON' is not a time"),
        ("-l", "XX STA * * * 2020-03-01 12:00 2020-03-02\n", "line 1: a time must hold no blank"),
    ],
)
def test_a_line_that_is_not_understood_is_reported(cli, flag, text, problem):
    assert re.search(f"typed, {problem}", cli("mseed2sac", flag, save("typed", text), save("in", series(0))).err)


@pytest.mark.parametrize(
    "text",
    [
        "Network,Station,Location,Channel,Longitude,Latitude\nXX,STA,,BHZ,-106.25,34.5\n",
        "Station;Network;Channel;Location;Notes;Lon (deg);LAT\nSTA;XX;BHZ;--;moved;-106,25;34,5\n",
        "Network|Station|Latitude|Longitude|SiteName\nXX|STA|34.5|-106.25|Somewhere\n",
        "#Network,Station,Location,Channel,Longitude,Latitude\nXX,STA,,BHZ,34.5,-106.25\n",
        "# station, network and place follow\nXX,STA,,BHZ,34.5,-106.25\n",
    ],
)
def test_a_heading_decides_the_columns_unless_it_is_a_comment(cli, text):
    assert cli("mseed2sac", "-m", save("typed", text), save("in", series(0))).status == 0
    assert (ss.read(NAME).stla, ss.read(NAME).stlo, ss.read(NAME).stel) == (34.5, -106.25, None)
