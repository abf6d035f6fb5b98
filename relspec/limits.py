"""How large a model may be. Each limit lies above real use, so that a slip is refused instead of computed."""

FILE_BYTES = 20_000_000
EXPRESSION_DEPTH = 100
SYSTEM_DEPTH = 500
COPIES = 100_000
UNITS = 1_000_000
NUMBER_CHARACTERS = 100
NUMBER_EXPONENT = 300
SCALE_EXPONENT = 50
REPORTED_ERRORS = 50
