"""The one table of commands and options."""

from sbva import _defaults as defaults
from sbva._checks import parse_size
from sbva._cli.parser import Command, Option, choice, count, literals, names, real, seconds, word

_OUTPUT = Option("-o --output OUT", "the file to write", word, dest="target")
_RELAXED = Option("--relaxed", "read a file with fewer clauses than it declares")
_VERBOSE = Option("-v --verbose", "report what each stage did")
_BINARY_PROOF = Option("--binary-proof", "write the proof as binary DRAT, which is smaller")
_STAGES = (
    Option("--auto", "our best choice of stages, tie-break and solver"),
    Option("--stages A,B", f"in order, of {', '.join(defaults.STAGES)}; default: bva", names),
    Option(
        "--tiebreak NAME",
        f"{', '.join(defaults.TIEBREAKS)}; default: {defaults.DEFAULT_TIEBREAK}",
        choice(defaults.TIEBREAKS),
    ),
    Option("-n --no-tiebreak", "plain BVA: --tiebreak none", dest="tiebreak", const="none"),
    Option("-s --max-steps N", "stop reencoding after N steps; 0 is no limit", count),
    Option("--work-limit N", "stop after N units of work, alike everywhere", count),
)
_SOLVER = (
    Option(
        "--solver NAME",
        f"{', '.join(defaults.EMBEDDED_SOLVERS)} or a program; default: {defaults.DEFAULT_SOLVER}",
        word,
    ),
    Option("--solver-option WORD", "repeatable", word, dest="solver_options", action="append"),
    Option(
        "--bva-time-limit SECONDS",
        f"CPU time after which reencoding is given up; default: {defaults.BVA_TIME_LIMIT:g}",
        seconds,
    ),
)
_CHECKER_HELP = "check proofs of unsat; the files go at {input} and {proof}, or else last"
_METADATA = (
    Option("--metadata FILE", "families and known answers: GBD's meta.db or a table"),
    Option("--query QUERY", "only the instances that this GBD query selects from the metadata"),
)
_SCORING = (
    Option("--all-instances", "keep instances that no variant solved"),
    Option("--time-limit SECONDS", "rescore at a lower limit", float),
    Option("--solver-time", "leave the reencoding's time out"),
    *_METADATA,
    Option("--variants A,B", "only these variants", names),
    Option("--family NAME", "only this family"),
    Option("--result ANSWER", "only unsat, sat or unknown", choice(defaults.RESULT_CHOICES)),
    Option("--measure NAME", "compare by time, conflicts, memory or an extracted number", word),
    Option(
        "--columns A,ROLE=HEADER",
        "print only column A, named as in CSV; read a table's HEADER as the instance, solver,"
        " time, outcome, family, repeat or expected answer, or ignore it",
        names,
        action="append",
    ),
    Option("--extract NAME=REGEX", "take a number from each run's log", action="append"),
    Option(
        "--best-of NAME=A,B|SWEEP",
        "add the best of these, chosen without the instances that score it",
        word,
        action="append",
    ),
    Option(
        "--choose HOW",
        "overall, or family for a best of each; default: family in a table --by family",
        choice(defaults.CHOOSING),
    ),
)
_RENAME = Option("--rename OLD=NEW", "show a variant or family by another name", action="append")
_FORMAT = (
    Option("--format NAME", ", ".join(defaults.FORMATS), choice(defaults.FORMATS)),
    _RENAME,
    Option("--longtable", "LaTeX that runs over pages"),
)
_BY = Option(
    "--by COLUMN",
    "score apart by family, result, a column of the metadata,"
    " or bins of a number: compression, size or a feature",
)
_PAIR = Option("--pair VARIANT AGAINST", "the two variants to compare")

COMMANDS = {
    "reduce": Command(
        "reencode a formula; IN and OUT default to the standard streams",
        "reduce.run",
        "[IN=source] [OUT=target]",
        Option("-i --input IN", "the formula to read", word, dest="source"),
        _OUTPUT,
        Option("-p --proof FILE", "write the steps as DRAT", word),
        _BINARY_PROOF,
        Option("-t --time-limit SECONDS", "stop early at this CPU time", seconds),
        *_STAGES,
        Option("-c --preserve-model-count", "keep the number of models"),
        _RELAXED,
        _VERBOSE,
    ),
    "solve": Command(
        "reencode and solve; exit 10 if satisfiable, 20 if not, 0 if unknown",
        "solve.run",
        "IN=source [PROOF]",
        *_STAGES,
        Option("--no-reencode", "solve the formula as it is", dest="reencode", const=False),
        *_SOLVER,
        Option(
            "--assume LITERALS",
            "solve under these, such as 1,-2; unsat then names those that it needs",
            literals,
            dest="assumptions",
            action="extend",
        ),
        Option("--time-limit SECONDS", "CPU time to reencode and solve", seconds),
        Option("--memory SIZE", "resident memory for each child, such as 2GB", parse_size),
        Option("--checker COMMAND", _CHECKER_HELP, word),
        _BINARY_PROOF,
        _RELAXED,
        _VERBOSE,
    ),
    "shuffle": Command(
        "shuffle a formula; with none of -p, -P and -f, as -p -P -f 0.5",
        "shuffle.run",
        "[IN=source] [OUT=target]",
        Option("-p --permute-variables", "permute the variables"),
        Option("-P --permute-clauses", "permute the clauses"),
        Option(
            "-f --flip PROB",
            "negate each variable with this probability",
            lambda text: real(text, 1, "a probability from 0 to 1"),
        ),
        Option("-s --seed SEED", "default: a fresh one, reported", lambda text: count(text, 64)),
        Option("--mapping FILE", "write each variable and its new literal", word),
        _RELAXED,
        Option("--force", "accepted as by scranfilize; OUT is always replaced"),
    ),
    "generate": Command(
        "write packing R K | php PIGEONS HOLES | fphp PIGEONS HOLES | tph HOLES"
        " | coloring VERTICES COLORS CLIQUE SEED | tseitin VERTICES DEGREE SEED",
        "generate.run",
        "FAMILY N=numbers...",
        _OUTPUT,
    ),
    "submit": Command(
        "run a campaign on files, folders, globs or .txt lists, or what is left of one",
        "campaigns.submit",
        "[INSTANCES...]",
        Option("-o --out DIR", "the campaign's folder; like INSTANCES, needed unless with --check"),
        Option("--settings NAME|FILE", "a TOML file of the settings below, or `paper`"),
        Option(
            "--variants A,B",
            "default: baseline, bva-orig, bva-rand-orig, bva-rand-3hop;"
            " also auto, bva-rand-aligned, cadical-factor",
        ),
        Option("--repeats N", f"default: {defaults.REPEATS}", int),
        Option("--seed N", "of all shuffles; default: 0", int),
        Option(
            "--time-limit SECONDS",
            f"CPU time to reencode and solve; can be raised; default: {defaults.TIME_LIMIT:g}",
            seconds,
        ),
        Option(
            "--memory SIZE", f"for each child; default: {defaults.MEMORY / 1e9:g}GB", parse_size
        ),
        *_SOLVER,
        Option("--keep-partial", "solve a formula that was only partly reencoded in time"),
        Option("--checker COMMAND", _CHECKER_HELP),
        Option("--check-time-limit SECONDS", "default: the time limit", seconds),
        Option("--no-solve", "only run the stages, for compression", dest="solve", const=False),
        Option("--keep-formulas", "with --no-solve, keep what the stages make in DIR/reencoded"),
        Option("--sample N", "only a seeded random sample, which a larger N extends", int),
        Option("--race", "stop each variant once it is shown to be worse", only_one="race"),
        Option(
            "--no-race",
            "do the runs that a race has left",
            dest="race",
            const=False,
            only_one="race",
        ),
        Option(
            "--tolerance SHARE",
            f"stop a race once the rest are this close in PAR-2; default: {defaults.TOLERANCE:g}",
            float,
        ),
        *_METADATA,
        Option("--retry-errors", "do the runs again that failed"),
        Option("--replace A,B", "accept a change to these variants, and run them again"),
        Option("--drop A,B", "take these variants out of the campaign"),
        Option("--redo QUERY", "run the selected rows again, such as 'host = node7'", word),
        Option("--dry-run", "show runs, core-hours and the job script", only_one="trial"),
        Option("--check", "only send one tiny job to the --site, and report", only_one="trial"),
        Option("--workers N", "runs at once here; default: as many as fit", int, only_one="where"),
        Option("--site NAME|FILE", "start batch jobs from this profile", only_one="where"),
        Option("--scheduler ADDRESS", "join a running Dask cluster", only_one="where"),
    ),
    "status": Command("show how far a campaign is", "campaigns.status", "DIR=folder"),
    "log": Command(
        "show what a run's programs printed; INSTANCE is a file name or the start of a hash",
        "campaigns.log",
        "DIR=folder INSTANCE VARIANT [REPEAT]",
        Option("--replaced", "of the run's latest row that was set aside"),
    ),
    "replay": Command(
        "do one run again and keep its files; INSTANCE is a file name or the start of a hash",
        "campaigns.replay",
        "DIR=folder INSTANCE VARIANT [REPEAT]",
        Option("-o --out FOLDER", "a new folder for the run's files", required=True),
        Option("--formula FILE", "the instance's file, if it has moved"),
    ),
    "fetch": Command(
        "download the formulas of a GBD download list",
        "campaigns.fetch",
        "LIST=download_list",
        Option("-o --out FOLDER", "where the formulas go", required=True),
        *_METADATA,
        Option("--retries N", f"default: {defaults.FETCH_RETRIES}", int),
    ),
    "par2": Command(
        "print PAR-2 scores of a campaign or a results table",
        "analysis.par2",
        "SOURCE...",
        *_FORMAT,
        _BY,
        Option(
            "--dataset NAME=FILE|QUERY",
            "also score a subset: a file of hashes, or a GBD query on the metadata",
            action="append",
        ),
        Option("--virtual-best", "add the best of each instance"),
        *_SCORING,
    ),
    "compare": Command(
        "print differences in PAR-2, with intervals and a paired test",
        "analysis.compare",
        "SOURCE...",
        Option("--fail-on slower", "exit with 4 if a row has this verdict", choice(("slower",))),
        *(*_FORMAT, _BY, _PAIR, *_SCORING),
    ),
    "standing": Command(
        "print what a campaign's race has decided and saved",
        "analysis.standing",
        "DIR=folder",
        Option("--columns A,B", "print only these, named as in CSV", names),
        *_FORMAT,
    ),
    "changes": Command(
        "list the instances that a variant loses, gains, slows or speeds up",
        "analysis.changes",
        "SOURCE...",
        *(*_FORMAT, _PAIR, *_SCORING),
    ),
    "gains": Command(
        "print which features of the instances go with a variant's gain",
        "analysis.gains",
        "SOURCE...",
        *(*_FORMAT, _PAIR, *_SCORING),
    ),
    "compression": Command(
        "print how much reencoding shrinks the formulas",
        "analysis.compression",
        "SOURCE...",
        Option("--against VARIANT", "whose time to divide by"),
        *(*_FORMAT, _BY, *_SCORING),
    ),
    "instances": Command(
        "print the times of each instance",
        "analysis.instances",
        "SOURCE...",
        Option("--unique", "those that one variant alone solved", only_one="list"),
        Option("--problems", "list wrong answers and errors", only_one="list"),
        *(*_FORMAT, *_SCORING),
    ),
    "plot": Command(
        f"save a figure: {', '.join(defaults.PLOTS)}",
        "analysis.plot",
        "SOURCE... KIND",
        Option("-o --output FILE", ", ".join(defaults.FIGURE_SUFFIXES), required=True),
        Option("--families A,B", "the panels of `families`", names),
        _RENAME,
        *(_PAIR, *_SCORING),
    ),
    "report": Command(
        "write the dashboard as one HTML file that needs no network",
        "analysis.report",
        "SOURCE...",
        Option("-o --output FILE.html", "where to write", required=True),
        *(_BY, _PAIR, *_SCORING),
    ),
    "dashboard": Command(
        "serve the dashboard on loopback, following a live campaign",
        "analysis.dashboard",
        "SOURCE...",
        Option("--port N", "default: any free one", int),
        *(_BY, _PAIR, *_SCORING),
    ),
}
