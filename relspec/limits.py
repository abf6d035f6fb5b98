"""How large a model may be. Each limit lies above real use, so that a slip is refused instead of computed."""

FILE_BYTES = 20_000_000
DATA_BYTES = 50_000_000
FILES = 1000
REPORT_BYTES = 500_000_000
STYLE_BYTES = 5_000_000
LOGO_PIXELS = 25_000_000
LIBRARY_DEPTH = 50
DECLARATION_TOKENS = 1_000_000
EXPRESSION_DEPTH = 100
SYSTEM_DEPTH = 500
COPIES = 100_000
UNITS = 1_000_000
NUMBER_CHARACTERS = 100
NUMBER_EXPONENT = 300
UNIT_POWER = 100
DISTRIBUTION_PARTS = 1000
SCALE_EXPONENT = 50
VARIABLE_VALUE = 1_000_000_000
COMMON_CAUSE_EVENTS = 5000
LOAD_FACTOR = 1e9
CUT_SET_STEPS = 20_000_000
STATES = 3_000_000
PRECISION = 0.01
SAMPLES = 10_000_000
EVENTS_A_SAMPLE = 10
REPORTED_ERRORS = 50
EDITS_TRIED = 64
SWEEP_POINTS = 10_000
CHOICES = 100_000


def file_bytes(name: str) -> int:
    """A table of data may be larger than other files."""
    return (
        DATA_BYTES if name.lower().endswith((".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")) else FILE_BYTES
    )
