"""The table of options, by the sections of the help."""

from dataclasses import replace

from geofw.options.option import Option

MOST_VOLUNTEERS = 1_000_000
MOST_SITES = 100_000

PLANNING = ("solve", "sweep")
SPREADS = (*PLANNING, "evaluate")
FITTING = (*PLANNING, "place")
QUESTIONS = (*SPREADS, "place")
READING = (*QUESTIONS, "paper")
EVERY = (*READING, "demo", "compare", "inspect", "qgis-plugin")


def _section(title: str, home: str, commands: tuple[str, ...], *options: Option) -> list[Option]:
    """Options under one title. `home` and `commands` hold for each that does not state its own."""
    return [
        replace(each, section=title, home=each.home or home, commands=each.commands or commands)
        for each in (replace(option, keyword=option.keyword or option.name) for option in options)
    ]


# fmt: off
OPTIONS = (
    *_section(
        "The question", "asked", (),
        Option("--volunteers B", "number", "How many new volunteers are signed up.",
               above=0, most=MOST_VOLUNTEERS, required=True, commands=("solve",)),
        Option("--volunteers B", "number", "How many to spread. Virginia Beach has its own number.", 500,
               above=0, most=MOST_VOLUNTEERS, commands=("demo",)),
        Option("--volunteers B,B,...", "numbers", "Make a plan for each of these numbers: 100,500,2000.",
               commands=("sweep",), label="Numbers to try"),
        Option("--target SHARE", "share", "Find the fewest volunteers who reach this survival: 0.12 for 12%.",
               above=0, most=1, hint="Give a share: 0.12 for 12%.", commands=("sweep",),
               label="Target survival"),
        Option("--existing FILE_OR_COL", "file",
               "The volunteers to score: points, a column of the units, or a saved plan's folder.",
               required=True, home="question", commands=("evaluate",), label="Today's volunteers"),
        Option("--new-aeds N", "whole", "How many new defibrillators to place.",
               least=1, most=MOST_SITES, home="question", commands=("place",), label="New defibrillators"),
        Option("--posts N", "whole", "Or how many posts: responders with a defibrillator, at fixed sites.",
               least=1, most=MOST_SITES, home="question", commands=("place",), label="Or posts"),
        Option("--post-availability P", "share", "The chance that a post is staffed and answers.", 1.0,
               least=0.01, most=1, home="question", commands=("place",), label="Posts answer"),
        Option("--full", "flag", "Use the paper's counts of iterations and trials, which takes far longer.",
               commands=("paper",)),
    ),
    *_section(
        "Where arrests happen", "demand", READING,
        Option("--rate COL", "column",
               "Expected arrests in each unit, as counts or shares. Weights, if UNITS are points.",
               label="Arrests field"),
        Option("--rate-per COL|area", "column", "The rate is per head of this column, or per area.",
               label="Rate is per"),
        Option("--table FILE", "file", "A CSV or Excel table whose columns are joined to the shapes."),
        Option("--key COL[=COL]", "text", "The column to join on, or SHAPE_COL=TABLE_COL."),
        Option("--incidents FILE", "file", "Count these points into the units, in place of --rate.",
               label="Count from points"),
        Option("--smooth M|auto", "number", "Spread each past arrest over about this distance. With auto, "
               "the width is the one that does best on unseen arrests.",
               keyword="smooth_m", unit="m", least=0, most=100_000, or_text=True, label="Spread points over"),
        Option("--date COL", "column", "The arrests' date or time. It is found by itself where it is plain.",
               label="Date field"),
        Option("--repeats keep|merge", "choice", "Rows with one place and one date are separate arrests, or "
               "one arrest that is listed once for each vehicle.", "keep", choices=("keep", "merge"),
               label="Repeated rows"),
        Option("--missing error|zero|N", "text", "What an empty or suppressed rate means.", "error",
               label="Empty values"),
    ),
    *_section(
        "Reading files", "demand", (*READING, "inspect"),
        Option("--layer NAME", "text", "The layer or sheet to read. Any file may be given as FILE::NAME."),
        Option("--crs CRS", "text", "The coordinate system, where the file states none: EPSG:2193."),
        Option("--xy X,Y", "text", "A table's coordinate columns, where their names are unusual."),
        Option("--decimal point|comma", "text", "Settles whether 1.234 is about one or about a thousand."),
        Option("--encoding NAME", "text", "The code page of files that are not Unicode: cp1252."),
    ),
    *_section(
        "Reading files", "demand", READING,
        Option("--where EXPR", "text", "Keep only these rows of UNITS: \"city = 'Boston'\"."),
        Option("--table-where EXPR", "text", "Keep only these rows of --table."),
        Option("--incidents-where EXPR", "text", 'Keep only these incidents: "year >= 2018".'),
        Option("--incidents-crs CRS", "text", "As --crs, for the incidents."),
        Option("--incidents-xy X,Y", "text", "As --xy, for the incidents."),
    ),
    *_section(
        "How volunteers respond", "response", QUESTIONS,
        Option("--availability P", "share", "The share of signed-up volunteers who are present and willing "
               "when an alert comes.", 1.0, above=0, most=1),
        Option("--night-availability P", "share", "The availability at night, if it differs.",
               least=0, most=1, label="Availability at night"),
        Option("--day-share P", "share", "The share of arrests that happen by day.", 0.7, least=0, most=1,
               label="Arrests by day"),
        Option("--speed KMH", "number", "How fast volunteers travel. 6 km/h is a brisk walk.",
               6.0, "speed_kmh", "km/h", least=0.01, most=1000),
        Option("--delay MIN", "number", "From the call to setting off.", 2.0, "delay_min", "min",
               least=0, most=60, label="Set off after"),
        Option("--metric l2|l1", "choice", "A straight line, or along a street grid.", "l2",
               choices=("l2", "l1"), label="Route"),
        Option("--grid-angle DEG", "number", "That grid's angle, clockwise from true north.", 0.0,
               "grid_angle_deg", "°", least=-360, most=360),
        Option("--detour F", "number", "The way travelled, as a multiple of that distance.", 1.0,
               unit="×", least=1, most=10, hint="Give 1.3 for a way 30% longer."),
        Option("--alert-radius M", "number", "Alert only those within this straight line.",
               keyword="alert_radius_m", unit="m", least=10),
        Option("--shock-delay MIN", "number", "From a defibrillator's arrival to the first shock, under the "
               "curves of Valenzuela and Larsen.", 0.0, "shock_delay_min", "min", least=0, most=30,
               label="Shock after"),
        Option("--curve NAME_OR_FILE", "file", "Survival against time: demaio, waalewijn, valenzuela, "
               "larsen, within:MIN, or a table of minutes and survival.", "demaio", label="Survival curve"),
    ),
    *_section(
        "Streets", "question", QUESTIONS,
        Option("--streets FILE", "file", "Travel along these lines: any line layer, or OpenStreetMap.",
               holds="lines", label="Streets"),
        Option("--streets-where EXPR", "text", "Keep only these streets.", label="Only streets where"),
    ),
    *_section(
        "Public defibrillators", "question", QUESTIONS,
        Option("--aeds FILE", "file", "Public defibrillators, with their opening hours if known. Volunteers "
               "then carry none.", label="Defibrillators"),
        Option("--dispatch split|fetch|direct", "choice", "Who goes for a defibrillator: all but the nearest "
               "volunteer, all, or none.", "split", choices=("split", "fetch", "direct"),
               label="Who fetches"),
        Option("--aed-delay MIN", "number", "The time lost at the defibrillator's cabinet.", 1.0,
               "aed_delay_min", "min", least=0, most=30, label="Time at the cabinet"),
        Option("--bystander P", "share", "The chance that someone at the scene goes for a defibrillator.",
               0.0, least=0, most=1, label="A bystander fetches"),
    ),
    *_section(
        "Ambulances (none, unless given)", "ambulance", QUESTIONS,
        Option("--ambulance-time MIN_OR_COL", "number", "The ambulance arrives this long after the call.",
               keyword="time_min", unit="min", least=0, most=600, or_text=True, label="Arrives after"),
        Option("--stations FILE", "file", "Where ambulances drive from. Each holds its `ambulances`, "
               "else one."),
        Option("--ambulance-minutes FILE", "file",
               "Driving minutes: a row for each unit, a column for each station.", keyword="minutes",
               label="Driving times"),
        Option("--ambulance-speed KMH", "number", "In a straight line, where no minutes are given.", 40.0,
               "speed_kmh", "km/h", least=1, most=1000, label="Driving speed"),
        Option("--ambulance-delay MIN", "number", "From the call to leaving the station.", 2.0,
               "delay_min", "min", least=0, most=60, label="Leaves after"),
        Option("--busy P", "share", "The chance that an ambulance is on another call.", 0.0,
               least=0, below=1, hint="Give a share: 0.44 for 44%."),
    ),
    *_section(
        "Where volunteers are", "question", FITTING,
        Option("--existing FILE_OR_COL", "file",
               "Volunteers who stay: points, a column of the units, or a saved plan.",
               label="Today's volunteers"),
        Option("--allow units|hull|FILE", "file", "Where new ones may be: on the units (the default), in "
               "their convex hull (the default for points), or on a file's polygons or candidate points.",
               holds="shapes", label="Only on"),
        Option("--exclude FILE", "file", "Polygons where they may not be, such as water.", holds="polygons",
               label="Never on"),
        Option("--by-unit", "flag", "Plan a whole number of recruits for each home unit.",
               label="Plan whole recruits for each unit",
               commands=PLANNING),
        Option("--cap COL", "column", "With --by-unit, the most new recruits that each unit can give.",
               label="Most recruits field",
               commands=PLANNING),
        Option("--daytime FILE", "file", "Where residents spend the day: a table of home, place and share.",
               commands=QUESTIONS, label="Daytime places"),
    ),
    *_section(
        "Fairness", "question", PLANNING,
        Option("--fairness A", "number", "Aversion to unequal survival between units. 0 saves the most "
               "lives, and more favours the worst served.", 0.0, least=0, most=10, label="Fairness"),
        Option("--floor COL", "column", "With --by-unit, the fewest new recruits for each unit.",
               label="Fewest recruits field"),
    ),
    *_section(
        "How sure", "question", QUESTIONS,
        Option("--no-cross-validation", "flag", "Skip the test on unseen arrests, which a plan on a list of "
               "arrests otherwise gets.", keyword="cross_validation", commands=FITTING,
               label="Skip the test on unseen arrests"),
        Option("--ranges", "flag", "Score the plan again under lower and higher assumptions.",
               commands=(*QUESTIONS, "demo"), label="Try lower and higher assumptions"),
    ),
    *_section(
        "Many plans", "command", SPREADS,
        Option("--group COL", "column", "Answer for each value of this column by itself: each district."),
        Option("--scheduler ADDRESS", "text", "Run a sweep's or groups' plans on Dask: tcp://127.0.0.1:8786."),
    ),
    *_section(
        "Effort", "question", (*FITTING, "demo"),
        Option("--method NAME", "choice", "fast, or one of the paper's: fcfw, dfw, lookup, two-point.",
               "fast", choices=("fast", "fcfw", "dfw", "lookup", "two-point"),
               commands=(*PLANNING, "demo")),
        Option("--gap G", "share", "Stop once no other spread could add more than this share of the benefit.",
               0.01, least=0, below=1, hint="Give a share: 0.01 for 1%.", label="Stop at a gap of"),
        Option("--time-limit S", "number", "Stop each search after this long, with its best plan.", 600.0,
               "time_limit_s", "s", above=0),
        Option("--seed N", "whole", "The same seed, settings and threads give the same plan, unless the time "
               "limit ends the search.", 0, least=0, commands=(*READING, "demo")),
        Option("--threads N", "whole", "How many cores to use. The default is all.", least=1, most=1024,
               commands=(*READING, "demo"), label="Cores"),
        Option("--cell-size M", "number", "The rasters' resolution. The default suits the region.",
               keyword="cell_size_m", unit="m", least=0.1, most=1e6, commands=(*QUESTIONS, "demo")),
    ),
    *_section(
        "Output", "saving", QUESTIONS,
        Option("--out DIR", "text", "The folder to save in. Without it nothing is saved."),
        Option("--out DIR", "text", "The folder to save in. The default is a new one, geofw-demo.",
               commands=("demo",)),
        Option("--out DIR", "text", "The folder for the figures and the table.", required=True,
               commands=("paper",)),
        Option("--out DIR", "text", "The folder for the comparison.", required=True, commands=("compare",)),
        Option("--out FILE", "text", "The zip to write.", "geofw.zip", commands=("qgis-plugin",)),
        Option("--overwrite", "flag", "Replace what geofw saved there before. Other files are never touched.",
               commands=(*READING, "demo", "compare", "qgis-plugin")),
        Option("--incidents-per-year N", "number", "Also state results as survivors a year.",
               above=0, most=1e9, home="question", label="Arrests a year"),
    ),
    *_section(
        "Output", "question", QUESTIONS,
        Option("--total-by COL", "column", "Also sum the plan up by this column, such as by district.",
               label="Totals by field"),
        Option("--title TEXT", "text", "The report's heading.", commands=(*QUESTIONS, "demo", "compare"),
               label="Title"),
        Option("--show-points", "flag", "Let the report show single arrests and people.",
               label="Show single arrests and people"),
        Option("--note TEXT", "text", "A caveat about the data, to stand with the plan's warnings.",
               home="command"),
        Option("--config FILE", "file", "Read options from this TOML file. The command line wins.",
               home="command"),
        Option("--save-config FILE", "text", "Write the options to this TOML file.", home="command"),
    ),
    *_section(
        "Output", "printing", EVERY,
        Option("--quiet", "flag", "Print nothing but errors. The report and the summary keep the warnings."),
        Option("--json", "flag", "Print the summary as JSON, alone, on stdout.", keyword="as_json"),
        Option("--progress bar|json|none", "choice", "With json, stderr carries one JSON object a line.",
               "bar", choices=("bar", "json", "none")),
    ),
)
# fmt: on
