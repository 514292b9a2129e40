"""Every threshold on which a plan turns, with its reason. No result depends on any of them."""

from dataclasses import dataclass

from sparsefo.engine.ir.plan import OfBlock


@dataclass(frozen=True)
class Strategy:
    """What tests vary, to force on tiny structures the paths that large ones take.

    Steps are counted for each unit of a block's *size*: the elements, and the rows that it reads.
    """

    cheap: float = 16
    """Up to here, nested loops beat any cleverness."""
    hopeful: float = 2
    """An "exists" first searches this long for early witnesses, before counting joins the race."""
    bearable: float = 300
    """A plan that is not sure to be linear runs alone for this long."""
    overhead: int = 2000
    """Added to the size, since planning has its own cost on small data."""
    short_row: float = 8
    """Multiplying by a table with rows this short is done at once, as the result stays small."""
    shortest_turn: int = 1 << 18
    """The fewest steps worth a turn of a race or a search, since changing plans takes time too."""
    few_tuples: int = 1 << 12
    """So many tuples of rows are listed without asking which of them matter."""
    few_pairs: float = 64
    """A greatest value is sought among listed pairs up to here, as a search takes a plan a bit."""
    most_reductions: int = 48
    """Each negation or "or" between two rows doubles the passes. Past this, terms take over."""
    only: type[OfBlock] | None = None
    """The one operator to use for every block, in the place of any choice."""


# Rewriting

MOST_BLOCKS = 1500
"""Splitting is exponential in the formula, so it is given up after this many blocks."""
BLOCKS_PER_VARIABLE = 8
"""Added to that, since a long chain of quantifiers needs a few blocks for each link."""
MOST_ROWS = 1e8
"""No table is planned that is expected to have more rows: it would take gigabytes."""
MOST_INLINED = 6
"""Definitions can stand for exponentially many variables, so larger blocks are written out only
where that hardly repeats anything, and where their variables can be summed into vectors."""
MOST_CASES = 4
"""For a search by sets, an "exists" is split into at most this many: each repeats the rest."""
MOST_PATTERN_VARIABLES = 6
"""A canonical form tries up to k! orders, and seven variables have 853 connected graphs."""
MOST_HOMOMORPHISMS = 400
"""The most counts that a pattern is expanded into. Any unlabelled one has at most 208."""
BLOCKS_PER_HOMOMORPHISM = 3
"""What each such count adds to the blocks that have been worked on, whether it is kept or not."""
MOST_GUESSED = 16
"""Trying each parameter as a witness copies a block, so its parameters times its variables must not
pass this."""

# Rows

MOST_OPENED = 64
"""Definitions can stand for exponentially large formulas, so a conjunction or a sum is opened only
so many times in search of links."""
WINDOW = 1 << 18
"""The answers among so many rows are one batch."""
LARGEST_IN_LOOPS = 1 << 62
"""The planner pools each larger integer, which takes a hundred times as long as a pass does. So
arithmetic across rows that may reach this is done on a frame."""
MOST_WIDENED = 12
"""Nested "exists" are merged, so that keys can be followed across them, up to this many axes."""

# Estimates

TRIE_DEPTH = 4.0
"""The usual length of a left row of a factorisation."""
OVERLAP = 0.3
"""The share of a row that is taken to pass a further guard."""

# Searches

LANES = 256
"""How many searches share their steps."""
SHORTEST_SEARCH = 3
"""Below this radius a distance is one product, which is near-linear at a small constant."""
LONGEST_PRODUCT = 6
"""Beyond this radius, nested products cost more than searches on all but contrived data."""
SHORTEST_LISTED = 4
"""From this radius on, listing searches for each row, as the factors would take long to make."""
BUSY_LEVELS = 4
"""About how many levels of 256 searches pass over the whole graph, if it has hubs."""
HUGE_SHARE, MOST_HUGE_HUBS = 1 / 32, 8
"""Searches go round the hubs that see this share of a graph, unless those are more than so many."""
MOST_CLASSES = 2048
"""Or unless the distances to them take more values than this, as all pairs of those are stored."""
SEARCH_HEAD_START = 30
"""Steps for each unit of size before products join in: enough for bounds on eccentricities."""
TRIAL_SEARCHES, SETTLED_BY_A_SEARCH = 4, 32
"""Single searches go on while the last few have each settled so many eccentricities. A search
costs about as much as that many of the 256 that run together."""

# Growth

BOUNDED_ROW = 32
"""If no row of a column is longer, its rows are taken to stay bounded as the data grows."""
DEEPEST_NESTING = 2
"""Nested products are near-linear, but each level is exponential in the one below. From the third
on, the steps for each vertex of a grid with three hubs still double from 5,000 vertices to 50,000,
so no such promise is made."""
CROWDED = 1.25
"""Nor for the second level, once an element meets so many hubs besides the largest. If rows point
at values of two or three small sets and at an earlier row, steps grow 20 to 50 times for 10 times
the data."""
LARGEST_THRESHOLD = 31
"""General elimination is linear for a count compared with a number up to this one."""

# Races

ELIMINATION_STEP = 12
"""What a step of general elimination costs, in steps of nested loops."""
SECOND, OUTSIDER, LONG_SHOT = 1 / 4, 1 / 8, 1 / 32
"""The time that a rival gets for each unit of the favourite's, by how often such rivals win. It
wastes that if the favourite wins. If it wins instead, the favourite has wasted the inverse."""
THIN_DEGENERACY = 6
"""Up to this degeneracy, the constant of general elimination is low enough to favour it. Planar
graphs have at most 5, and the small-world graphs on which it is out of reach have 10 and more."""
ELIMINATION_HEAD_START = 1000
"""As the favourite, elimination runs alone for this many steps for each unit of size."""

# Execution

MOST_REPEATS = 4
"""An expression that is this many times larger as a tree than as a DAG keeps its shared parts."""
MOST_SYMMETRIC = 10
"""Symmetries are sought among at most this many variables, as each pair costs a renaming."""
FIRST_BATCH, LARGEST_BATCH = 16, 1 << 16
"""Batches of answers start small, for a quick first one, and grow until Python's share is nil."""
STEPS_PER_ANSWER = 100
"""The credit that an answer earns the loops that found it: about the cost of printing it."""
STEPS_PER_BLOCK = 100_000
"""The credit for each block that had to be planned instead: that takes about a millisecond."""

# Prepared work

KEPT_BYTES, KEPT_BYTES_PER_CELL = 1 << 28, 16
"""A structure keeps tables up to the larger of these: room for a few indexes of each relation."""
KEPT_SHARE = 1 / 8
"""And up to this share of the memory limit, since what is kept counts against that."""
KEPT_ENTRIES = 1024
"""The most plans, and the most tables: all of those are counted after each call that adds one."""

# Batches of small graphs, in words of 64 graphs

WORDS_IN_CACHE = 1 << 16
"""A bound variable takes as many values at a time as keep its terms within half a megabyte."""
WORDS_OF_A_BATCH, WORDS_OF_A_PANEL = 1 << 20, 1 << 21
"""The room that a batch aims at. One that gives witnesses takes more, since graphs that have the
same witness share the work only within a batch."""
FEWEST_WORDS = 64
"""With shorter rows, NumPy spends more on starting a loop than on running it."""
MOST_WORDS = 1 << 23
"""No formula may hold more than 64 MB of a batch."""
MOST_WORK = 1 << 28
"""A batch is kept to a few tenths of a second, so that results flow."""
WORK_OF_A_TERM_ALONE = 300_000
"""Planning for one graph takes about 0.3 ms a term, and an operation on a word about 1 ns."""
LARGEST_ORDER = 512
"""Matrices are decoded with a byte for each entry, which from here on takes as long as planning."""
LARGEST_PANEL = 1 << 14
"""Each verdict is compared with all graphs of its batch, so more would cost more than it shares."""
MOST_SINGLY = 1024
"""Successors are built graph by graph, and so many take a few tenths of a second."""
KEPT_FAMILIES = 256
"""A formula is kept lowered for this many orders and formats, which few streams exceed."""
